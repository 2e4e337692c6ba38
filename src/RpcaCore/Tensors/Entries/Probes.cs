using System.Numerics;
using RpcaCore.Kernels;
using RpcaCore.Tensors.Tucker;

namespace RpcaCore.Tensors.Entries;

/// <summary>A random sample of the entries that have values, spread evenly over the tensor. Its numbers are in the data's unit.</summary>
internal sealed class Probes<T>(int most, Levels<T> levels, Arena arena)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Buffer<int> _entries = arena.Buffer<int>(most);
    private readonly Buffer<double> _values = arena.Buffer<double>(most), _levels = arena.Buffer<double>(most);
    private readonly Buffer<double> _aheads = arena.Buffer<double>(most), _sizes = arena.Buffer<double>(most);
    private Buffer<double> _misfits = arena.Buffer<double>(most), _lastMisfits = arena.Buffer<double>(most);
    private readonly Buffer<double> _bestMisfits = arena.Buffer<double>(most);

    public int Count { get; private set; }

    public ReadOnlySpan<int> Entries => _entries.First(Count);

    /// <summary>Takes one entry from each of some equal stretches of the tensor, unless it is among <paramref name="taken"/>.</summary>
    public void Choose(ReadOnlySpan<T> data, int stretches, ReadOnlySpan<int> taken, ref SplitMix random)
    {
        var all = new Chunks(data.Length, 1, Math.Min(stretches, most));
        Count = 0;
        for (int stretch = 0; stretch < all.Count && stretches > 0; stretch++)
        {
            (int start, int end) = all[stretch];
            for (int entry = random.NextWithin((start, end)), tried = 0; tried < end - start; tried++)
            {
                if (!T.IsNaN(data[entry]) && taken.BinarySearch(entry) < 0)
                {
                    _entries[Count++] = entry;
                    break;
                }

                entry = entry + 1 == end ? start : entry + 1;
            }
        }
    }

    /// <summary>Reads the misfits of the filter's result, before the levels change.</summary>
    public void Read(Parts<T> parts, double momentum)
    {
        (_misfits, _lastMisfits) = (_lastMisfits, _misfits);
        double perUnit = 1 / levels.Unit;
        for (int probe = 0; probe < Count; probe++)
        {
            int entry = _entries[probe];
            double fit = double.CreateTruncating(parts.Fit[entry]) * _levels[probe];
            _values[probe] = double.CreateTruncating(parts.Data[entry]) * perUnit;
            _aheads[probe] = fit + (momentum * (fit - (double.CreateTruncating(parts.Other[entry]) * perUnit)));
            _misfits[probe] = double.MinNative(Math.Abs(_values[probe] - fit), 1e100);
        }
    }

    public void ReadLevels()
    {
        double perUnit = 1 / levels.Unit;
        for (int probe = 0; probe < Count; probe++)
        {
            _levels[probe] = double.CreateTruncating(levels.At(_entries[probe])) * perUnit;
        }
    }

    /// <summary>Takes these entries' pulls out of the filter's input again.</summary>
    public void Withhold(Parts<T> parts)
    {
        for (int probe = 0; probe < Count; probe++)
        {
            parts.Fit[_entries[probe]] = T.CreateTruncating(_aheads[probe] / _levels[probe]);
        }
    }

    /// <summary>The standard deviation of the misfits over their levels, by their median. None counts as less than the least.</summary>
    public double Noise(double least)
    {
        for (int probe = 0; probe < Count; probe++)
        {
            _sizes[probe] = double.MaxNative(Math.Abs(_values[probe] - _aheads[probe]), least) / _levels[probe];
        }

        return Selection.Quantile(_sizes.First(Count), 0.5) / Normal.MedianDeviation;
    }

    /// <summary>The mean size of what the last <see cref="Noise"/> measured, none counting as more than the bound.</summary>
    public double MeanUpTo(double bound)
    {
        double sum = 0;
        foreach (double size in _sizes.First(Count))
        {
            sum += double.MinNative(size, bound);
        }

        return sum / Math.Max(Count, 1);
    }

    /// <summary>Whether most of the values that differ from a common one are fitted to within a bound.</summary>
    public bool FitsOthersThan(double common, double bound)
    {
        int others = 0, fitted = 0;
        for (int probe = 0; probe < Count; probe++)
        {
            others += _values[probe] == common ? 0 : 1;
            fitted += _values[probe] != common && _misfits[probe] < bound ? 1 : 0;
        }

        return fitted > (0.5 * others) + Math.Sqrt(others);
    }

    /// <summary>Of the misfits beyond a multiple of their level, the share that have a neighbour with at least half of theirs.</summary>
    public double ClusteredShare(Parts<T> parts, Shape shape, double bound)
    {
        double MisfitAt(int entry) => double.CreateTruncating(parts.Data[entry] - parts.Fit[entry]);
        int outliers = 0, clustered = 0;
        for (int probe = 0; probe < Count; probe++)
        {
            (int entry, bool hasLike) = (_entries[probe], false);
            for (int axis = 0; axis < shape.Axes && _misfits[probe] > bound * _levels[probe]; axis++)
            {
                (int stride, double own) = (shape.Stride(axis), MisfitAt(entry));
                int index = entry / stride % shape[axis];
                hasLike |= (index > 0 && MisfitAt(entry - stride) / own > 0.5)
                    || (index + 1 < shape[axis] && MisfitAt(entry + stride) / own > 0.5);
            }

            (outliers, clustered) = (outliers + (_misfits[probe] > bound * _levels[probe] ? 1 : 0), clustered + (hasLike ? 1 : 0));
        }

        return clustered / (outliers + 1.0);
    }

    public void KeepAsBest() => _misfits.Span.CopyTo(_bestMisfits.Span);

    /// <summary>How the misfits compare with those before them, or with the best. Misfits far beyond the bound all count alike.</summary>
    /// <returns>Roughly the share by which their variance has fallen, and the standard error of that.</returns>
    public (double Share, double Error) Gain(bool overBest, Bound bound)
    {
        ReadOnlySpan<double> before = (overBest ? _bestMisfits : _lastMisfits).Span;
        double fall = 0, squares = 0, slopes = 1e-300;
        for (int probe = 0; probe < Count; probe++)
        {
            double scale = (bound.Levels * _levels[probe]) + bound.Least;
            double now = Loss(_misfits[probe], scale), old = Loss(before[probe], scale);
            (fall, squares) = (fall + old - now, squares + ((old - now) * (old - now)));
            slopes += (now * (1 - now)) + (old * (1 - old));
        }

        return (2 * fall / slopes, 2 * Math.Sqrt(squares) / slopes);

        static double Loss(double misfit, double scale) => misfit * misfit / ((misfit * misfit) + (scale * scale));
    }

    /// <summary>
    /// How much nearer than the best another L is to these entries, on average, and the standard error of that. Large misfits count by
    /// their size, so that a few gross errors of L show, while an outlier adds no more than the distance between the two. Loud slices
    /// hold most of L's error, but would leave the test few entries to go by, so they are scaled down halfway.
    /// </summary>
    /// <param name="predictions">That L at each entry, or NaN where it says nothing.</param>
    /// <param name="leastNoise">A bound on the noise.</param>
    public (double Gain, double Error) GainOf(ReadOnlySpan<double> predictions, double leastNoise)
    {
        for (int probe = 0; probe < Count; probe++)
        {
            _sizes[probe] = _bestMisfits[probe] / Math.Sqrt(_levels[probe]);
        }

        double noise = Selection.Quantile(_sizes.First(Count), 0.5) / Normal.MedianDeviation, fall = 0, squares = 0, count = 1e-300;
        for (int probe = 0; probe < Count; probe++)
        {
            double scale = Math.Sqrt(_levels[probe]), knee = 2 * ((noise * scale) + leastNoise);
            double misfit = Math.Min(Math.Abs(_values[probe] - (predictions[probe] / levels.Unit)), 1e100);
            double gain = (double.Hypot(_bestMisfits[probe], knee) - double.Hypot(misfit, knee)) / scale;
            (fall, squares, count) = double.IsNaN(gain) ? (fall, squares, count) : (fall + gain, squares + (gain * gain), count + 1);
        }

        return (fall / count, Math.Sqrt(squares) / count);
    }
}
