// Kernels write their stack scratch before they read it, and zeroing it would cost more than some of them do.
[module: System.Runtime.CompilerServices.SkipLocalsInit]
