package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version and the commit",
		Example: "  cu-pwsgw version",
		Args:    cobra.NoArgs,
		Run:     func(cmd *cobra.Command, _ []string) { cmd.Println("cu-pwsgw", version()) },
	}
}

func version() string {
	release := "(devel)"
	commit := "not recorded (build with -buildvcs=true in a git checkout)"
	modified := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		release = info.Main.Version
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "vcs.revision":
				commit = setting.Value
			case setting.Key == "vcs.modified" && setting.Value == "true":
				modified = " with changes"
			}
		}
	}
	platform := runtime.GOOS + "/" + runtime.GOARCH
	return fmt.Sprintf("%s, commit %s%s, %s %s", release, commit, modified, runtime.Version(), platform)
}
