namespace RpcaCore.Video.Live;

/// <summary>The normal equations of a fit with a few unknowns, on the stack.</summary>
internal static class SmallSystem
{
    /// <summary>
    /// Replaces the right side by the solution. Only the upper triangle of the row-major matrix is read, and it is overwritten.
    /// False if the matrix is not positive definite.
    /// </summary>
    public static bool Solve(Span<double> matrix, Span<double> right)
    {
        int size = right.Length;
        for (int pivot = 0; pivot < size; pivot++)
        {
            if (!(matrix[(pivot * size) + pivot] > 1e-9))
            {
                return false;
            }

            for (int row = pivot + 1; row < size; row++)
            {
                double factor = matrix[(pivot * size) + row] / matrix[(pivot * size) + pivot];
                right[row] -= factor * right[pivot];
                for (int column = row; column < size; column++)
                {
                    matrix[(row * size) + column] -= factor * matrix[(pivot * size) + column];
                }
            }
        }

        for (int row = size - 1; row >= 0; row--)
        {
            for (int column = row + 1; column < size; column++)
            {
                right[row] -= matrix[(row * size) + column] * right[column];
            }

            right[row] /= matrix[(row * size) + row];
        }

        return true;
    }
}
