package main

import (
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway",
		Long: `Run the gateway until SIGTERM or SIGINT. It logs to standard error.

SIGHUP reloads the DUs, their cells, the cell plan, the alerts, the pws and cap settings,
the tokens, the certificate and the log level, and drops no association. A file with a
mistake changes no key, and the status says so.

With --keep-associations, systemd holds the SCTP associations while the gateway is
restarted or after it has crashed, so that no peer sets up again. That needs kernel
SCTP, and a unit with Type=notify and FileDescriptorStoreMax, such as the package's.`,
		Example: "  cu-pwsgw run --config /etc/cu-pwsgw/config.yaml",
		Args:    cobra.NoArgs,
	}
	path := configFlag(cmd, "config.yaml", "the configuration `FILE`")
	keep := cmd.Flags().Bool("keep-associations", false, "let associations outlive a restart, through systemd")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return run(cmd, *path, *keep) }
	return cmd
}

func run(cmd *cobra.Command, path string, keepAssociations bool) error {
	signal.Ignore(syscall.SIGPIPE) // a log whose reader has gone must not stop warnings
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)

	log, flush := logging.New(cmd.ErrOrStderr())
	defer flush()
	cfg, err := load(path, log)
	if err != nil {
		gateway.FailBeforeStart(log, keepAssociations)
		return err
	}
	var server *admin.Server
	if cfg.Admin.Listen != "" {
		server = admin.Listen(cfg.Admin, log)
		defer server.Close()
	}
	gw, err := gateway.Start(cfg, log, keepAssociations)
	if err != nil {
		return err
	}
	if server != nil {
		server.Serve(gw)
	}
	notifySystemd(log, daemon.SdNotifyReady)
	feedWatchdog(log, gw)
	var watchdog <-chan time.Time
	if interval, _ := daemon.SdWatchdogEnabled(false); interval > 0 {
		watchdog = time.Tick(interval / 3)
	}
	for {
		select {
		case <-hangUps:
			reload(path, log, gw, server)
		case <-watchdog:
			feedWatchdog(log, gw)
		case <-cmd.Context().Done():
			notifySystemd(log, daemon.SdNotifyStopping)
			if server != nil && keepAssociations {
				server.Close() // a slow client must not lengthen the pause that peers see
			}
			gw.Close()
			log.Info().Msg("stopped")
			return nil
		}
	}
}

// reload reads the tokens and the certificate even if the file has a mistake, so that none keeps a token from being revoked.
func reload(path string, log zerolog.Logger, gw *gateway.Gateway, server *admin.Server) {
	next, err := load(path, log)
	if err != nil {
		if server != nil {
			server.Reload(server.Config())
		}
		gw.ReloadFailed(err)
		return
	}
	if server != nil {
		server.Reload(next.Admin)
	}
	gw.Reload(next)
}

// load reads the configuration, and applies its log level.
func load(path string, log zerolog.Logger) (*config.Config, error) {
	cfg, warnings, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	debug.FreeOSMemory() // reading a large site takes twenty times the memory that it then needs
	zerolog.SetGlobalLevel(cfg.Log.Level)
	for _, warning := range warnings {
		log.Warn().Msg(warning)
	}
	return cfg, nil
}

// feedWatchdog tells systemd that the gateway lives, and its health. It blocks if the engine is
// stuck. Bad health is only shown, since a failed disk is no reason to be restarted.
func feedWatchdog(log zerolog.Logger, gw *gateway.Gateway) {
	health, _ := gw.Health()
	notifySystemd(log, daemon.SdNotifyWatchdog+"\nSTATUS=health: "+health)
}

// notifySystemd reports a change of state. It does nothing outside a unit.
func notifySystemd(log zerolog.Logger, state string) {
	if _, err := daemon.SdNotify(false, state); err != nil {
		log.Warn().Err(err).Msg("systemd cannot be told our state")
	}
}
