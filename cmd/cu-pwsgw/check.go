package main

import (
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check a configuration file",
		Long: `Print the configuration with every default filled in, or else every mistake with
its line. Files that mean the same print the same. The cell plan, the token and
the certificate are read too.`,
		Example: "  cu-pwsgw check --config /etc/cu-pwsgw/config.yaml",
		Args:    cobra.NoArgs,
	}
	path := configFlag(cmd, "config.yaml", "the configuration `FILE`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loadConfig(cmd, *path)
		if err == nil && cfg.Admin.Listen != "" {
			err = admin.CheckFiles(cfg.Admin)
		}
		if err == nil {
			_, err = cmd.OutOrStdout().Write(cfg.YAML())
		}
		return err
	}
	return cmd
}
