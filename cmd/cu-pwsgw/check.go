package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check a configuration file",
		Long: `Print the configuration with every default filled in, or else every mistake with
its line. Files that mean the same print the same. The cell plan, the tokens and
the certificate are read too. Each prepared alert must fit, and have cells. A kind
that phones do not show draws a warning. The last line is a summary, as a comment.`,
		Example: "  cu-pwsgw check --config /etc/cu-pwsgw/config.yaml",
		Args:    cobra.NoArgs,
	}
	path := configFlag(cmd, "config.yaml", "the configuration `FILE`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loadConfig(cmd, *path)
		if err != nil {
			return err
		}
		if cfg.Admin.Listen != "" {
			weaknesses, err := admin.CheckFiles(cfg.Admin)
			for _, problem := range weaknesses {
				cmd.PrintErrln("warning:", problem.Text)
			}
			if err != nil {
				return err
			}
		}
		for _, warning := range cfg.PhoneWarnings(cfg.GNB.PLMN) {
			cmd.PrintErrln("warning:", warning)
		}
		if err := errors.Join(cfg.CheckAlerts()...); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s# %s\n", cfg.YAML(), summary(cfg))
		return err
	}
	return cmd
}

// summary counts what a sound configuration has.
func summary(cfg *config.Config) string {
	cells := 0
	areas := map[string]bool{}
	for _, du := range cfg.DUs {
		cells += len(du.Cells)
		for _, cell := range du.Cells {
			for _, name := range cell.Areas {
				areas[alert.Fold(name)] = true
			}
		}
	}
	return fmt.Sprintf(
		"No mistakes: %s, %s, %s, %s, %s.",
		view.Count(len(cfg.AMFs), "AMF"),
		view.Count(len(cfg.DUs), "DU"),
		view.Count(cells, "cell"),
		view.Count(len(areas), "named area"),
		view.Count(len(cfg.Alerts), "prepared alert"),
	)
}
