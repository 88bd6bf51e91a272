package main

import (
	"os/signal"
	"syscall"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/logging"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "run",
		Short:   "Run the gateway",
		Long:    "Run the gateway until SIGTERM or SIGINT. It logs to standard error.",
		Example: "  cu-pwsgw run --config /etc/cu-pwsgw/config.yaml",
		Args:    cobra.NoArgs,
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return run(cmd, *path) }
	return cmd
}

func configFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().StringP("config", "c", "config.yaml", "the configuration `FILE`")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml", "json") // the flag exists
	return path
}

func run(cmd *cobra.Command, path string) error {
	signal.Ignore(syscall.SIGPIPE) // a log whose reader has gone must not stop warnings
	cfg, warnings, err := config.Load(path)
	if err != nil {
		return err
	}
	log, flush := logging.New(cmd.ErrOrStderr())
	defer flush()
	zerolog.SetGlobalLevel(cfg.Log.Level)
	for _, warning := range warnings {
		log.Warn().Msg(warning)
	}
	gw, err := gateway.Start(cfg, log)
	if err != nil {
		return err
	}
	<-cmd.Context().Done()
	gw.Close()
	log.Info().Msg("stopped")
	return nil
}
