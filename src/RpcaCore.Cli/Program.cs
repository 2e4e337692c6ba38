using System.CommandLine;

return new RootCommand("Robust PCA: splits data into a low-rank part and sparse outliers.").Parse(args).Invoke();
