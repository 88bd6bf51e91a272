package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/probe"
)

const (
	// healthVariable is set in the image, so that its health check works whatever the container's arguments are.
	healthVariable = "CU_PWSGW_HEALTH_SOCKET"

	healthTimeout = 8 * time.Second
)

func healthSocketFlag(cmd *cobra.Command) *string {
	const usage = "the `PATH` of the socket at which the gateway answers cu-pwsgw health; " +
		"$" + healthVariable + " sets the default"
	return cmd.Flags().String("health-socket", os.Getenv(healthVariable), usage)
}

func healthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Check that the gateway lives, for a container's probes",
		Long: `Print ok or degraded, and fail only if the gateway does not run or is stuck.

A restart mends no full disk and brings no peer back, so neither fails this check.
To fail on any problem, use cu-pwsgw status --check.`,
		Example: "  cu-pwsgw health --health-socket /run/cu-pwsgw/health",
		Args:    cobra.NoArgs,
	}
	socket := healthSocketFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *socket == "" {
			return errors.New("give --health-socket the same path as in cu-pwsgw run")
		}
		health, err := probe.Ask(*socket, healthTimeout)
		if err != nil {
			return fmt.Errorf("the gateway does not run, or is stuck: %w", err)
		}
		cmd.Println(health)
		return nil
	}
	return cmd
}
