namespace RpcaCore;

/// <summary>How a <see cref="RowMonitor{T}"/> raises alarms. The defaults work untuned.</summary>
public sealed record MonitorOptions
{
    /// <summary>The share of sound rows that may raise an alarm, from 1e-9 to 0.5.</summary>
    public double FalseAlarmRate { get; init; } = 0.01;

    /// <summary>Whether the columns' centres follow slow drift. They stand still during an alarm, so a fault is not learnt.</summary>
    public bool Adapt { get; init; }

    /// <summary>Whether the pattern is followed too as it turns, as by an <see cref="OnlineSolver{T}"/>, except during an alarm.</summary>
    /// <remarks>It includes <see cref="Adapt"/>.</remarks>
    public bool Learn { get; init; }
}
