package main

import (
	"context"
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
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/probe"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/watch"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
)

// watchInterval is how often --watch looks at the files.
const watchInterval = time.Second

// service is the flags of run, and what it starts.
type service struct {
	path, healthSocket      *string
	keepAssociations, watch bool

	log     zerolog.Logger
	files   watch.Files // those that a reload would read
	gateway *gateway.Gateway
	admin   *admin.Server // nil without admin.listen
}

func runCommand() *cobra.Command {
	var s service
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway",
		Long: `Run the gateway until SIGTERM or SIGINT. It logs to standard error.

SIGHUP reloads the DUs, their cells, the cell plan, the alerts, the pws and cap settings,
the tokens, the certificate and the log level, and drops no association. A file with a
mistake changes no key, and the status says so. With --watch, the gateway reloads by
itself within two seconds of a change to any of those files.

With --keep-associations, systemd holds the SCTP associations while the gateway is
restarted or after it has crashed, so that no peer sets up again. That needs kernel
SCTP, and a unit with Type=notify and FileDescriptorStoreMax, such as the package's.`,
		Example: "  cu-pwsgw run --config /etc/cu-pwsgw/config.yaml",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return s.run(cmd) },
	}
	s.path = configFlag(cmd, "config.yaml", "the configuration `FILE`")
	s.healthSocket = healthSocketFlag(cmd)
	flags := cmd.Flags()
	flags.BoolVar(
		&s.keepAssociations,
		"keep-associations",
		false,
		"let associations outlive a restart, through systemd",
	)
	const watchUsage = "reload when the configuration, the cell plan, a token or the certificate changes"
	flags.BoolVar(&s.watch, "watch", false, watchUsage)
	return cmd
}

func (s *service) run(cmd *cobra.Command) error {
	signal.Ignore(syscall.SIGPIPE) // a log whose reader has gone must not stop warnings
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)

	log, flush := logging.New(cmd.ErrOrStderr())
	defer flush()
	s.log = log
	cfg, err := s.load()
	if err != nil {
		gateway.FailBeforeStart(log, s.keepAssociations)
		return err
	}
	if cfg.Admin.Listen != "" {
		s.watchCredentials(cfg.Admin)
		s.admin = admin.Listen(cfg.Admin, log)
		defer s.admin.Close()
	}
	s.gateway, err = gateway.Start(cfg, log, s.keepAssociations)
	if err != nil {
		return err
	}
	if s.admin != nil {
		s.admin.Serve(s.gateway)
	}
	s.serve(cmd.Context(), hangUps)

	notifySystemd(log, daemon.SdNotifyStopping)
	if s.admin != nil && s.keepAssociations {
		s.admin.Close() // a slow client must not lengthen the pause that peers see
	}
	s.gateway.Close()
	log.Info().Msg("stopped")
	return nil
}

// serve reloads the gateway and shows that it lives, until it is to stop.
func (s *service) serve(ctx context.Context, hangUps <-chan os.Signal) {
	if *s.healthSocket != "" {
		probes, err := probe.Listen(*s.healthSocket, s.health)
		if err != nil {
			s.log.Error().Err(err).Msg("health checks will fail: give --health-socket a path that can be written")
		} else {
			defer probes.Close()
			s.log.Info().Str("socket", *s.healthSocket).Msg("health checks are answered")
		}
	}
	notifySystemd(s.log, daemon.SdNotifyReady)
	s.feedWatchdog()
	var watchdog, polls <-chan time.Time
	interval, _ := daemon.SdWatchdogEnabled(false)
	if interval > 0 {
		watchdog = time.Tick(interval / 3)
	}
	if s.watch {
		polls = time.Tick(watchInterval)
	}
	for {
		select {
		case <-hangUps:
			s.reload()
		case <-polls:
			if s.files.Changed() {
				s.reload()
			}
		case <-watchdog:
			s.feedWatchdog()
		case <-ctx.Done():
			return
		}
	}
}

// reload applies the configuration file again. It reads the tokens and the certificate even if that file
// has a mistake, so that a token can always be revoked.
func (s *service) reload() {
	next, err := s.load()
	if s.admin != nil {
		credentials := s.admin.Config()
		if err == nil {
			credentials = next.Admin
		}
		s.watchCredentials(credentials)
		s.admin.Reload(credentials)
	}
	if err != nil {
		s.gateway.ReloadFailed(err)
		return
	}
	s.gateway.Reload(next)
}

// load reads the configuration, and applies its log level.
func (s *service) load() (*config.Config, error) {
	s.files = watch.Files{}
	cfg, warnings, err := config.LoadWatched(*s.path, s.files.Add)
	if err != nil {
		return nil, err
	}
	debug.FreeOSMemory() // reading a large site takes twenty times the memory that it then needs
	zerolog.SetGlobalLevel(cfg.Log.Level)
	for _, warning := range warnings {
		s.log.Warn().Msg(warning)
	}
	return cfg, nil
}

func (s *service) watchCredentials(cfg config.Admin) {
	for _, path := range cfg.Files() {
		s.files.Add(path)
	}
}

// health returns the gateway's health. It blocks if the engine is stuck.
func (s *service) health() string {
	health, _ := s.gateway.Health()
	return health
}

// feedWatchdog tells systemd that the gateway lives. Bad health is only shown, since a failed
// disk is no reason to be restarted.
func (s *service) feedWatchdog() {
	notifySystemd(s.log, daemon.SdNotifyWatchdog+"\nSTATUS=health: "+s.health())
}

// notifySystemd reports a change of state. It does nothing outside a unit.
func notifySystemd(log zerolog.Logger, state string) {
	if _, err := daemon.SdNotify(false, state); err != nil {
		log.Warn().Err(err).Msg("systemd cannot be told our state")
	}
}
