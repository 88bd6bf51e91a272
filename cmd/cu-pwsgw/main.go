// Command cu-pwsgw is the Public Warning System function of a 5G gNB-CU.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/heap"
)

func main() {
	heap.Pace()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal kills
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "cu-pwsgw:", printer().Sentence(err.Error())+quotingHint(os.Args, err))
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cu-pwsgw",
		Short: "The Public Warning System function of a 5G gNB-CU",
		Long: `cu-pwsgw takes earthquake, tsunami and civil alerts from AMFs (NGAP), has the
right cells of the right DUs broadcast them (F1AP), and reports what really happened.`,
		Example: `  cu-pwsgw demo
  cu-pwsgw check --config config.yaml
  cu-pwsgw run --config config.yaml
  source <(cu-pwsgw completion bash)`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(os.Stdout)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(
		runCommand(),
		checkCommand(),
		demoCommand(),
		simCommand(),
		versionCommand(),
		statusCommand(),
		warningsCommand(),
		historyCommand(),
		reportCommand(),
		warnCommand(),
		cancelCommand(),
		healthCommand(),
		manualCommand(),
	)
	refuseSecondValues(root)
	return root
}
