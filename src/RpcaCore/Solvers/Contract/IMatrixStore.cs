namespace RpcaCore;

/// <summary>
/// A matrix that is kept elsewhere, such as in a file. A solver moves it in bands of about two megabytes that span its shorter side:
/// whole rows of a tall or square matrix, and whole columns of a wide one. Several threads may call at once, for different bands.
/// Factors are written in smaller rectangles.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public interface IMatrixStore<T>
    where T : unmanaged
{
    /// <summary>
    /// Fills <paramref name="band"/> with the rectangle that starts at a row and a column. The view may have any strides.
    /// </summary>
    void Read(int firstRow, int firstColumn, MatrixView<T> band);

    /// <summary>Takes the rectangle that starts at a row and a column. A solve may write a band again; the last write holds.</summary>
    void Write(int firstRow, int firstColumn, ReadOnlyMatrixView<T> band);
}
