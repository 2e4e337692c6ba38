using RpcaCore.Cli;
using RpcaCore.Cli.Common;

using var interrupt = new Interrupt();
return Application.Run(args, Terminal.OfProcess(), interrupt.Token);
