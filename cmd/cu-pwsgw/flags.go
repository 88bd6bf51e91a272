package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

func configFlag(cmd *cobra.Command, fallback, usage string) *string {
	path := cmd.Flags().StringP("config", "c", fallback, usage)
	_ = cmd.MarkFlagFilename("config", "yaml", "yml", "json") // it fails only for a flag that does not exist
	return path
}

// loadConfig prints the file's warnings.
func loadConfig(cmd *cobra.Command, path string) (*config.Config, error) {
	cfg, warnings, err := config.Load(path)
	for _, warning := range warnings {
		cmd.PrintErrln("warning:", warning)
	}
	return cfg, err
}

func completeFrom(cmd *cobra.Command, flag string, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // as above
}

// identityFlags say which warning, and where.
func identityFlags(cmd *cobra.Command, spec *alert.Spec, serialUsage string) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&spec.Kind, "kind", "", "the kind of alert, by `NAME` (default "+alert.DefaultKind+")")
	flags.Var(numberFlag(&spec.Identifier, 16), "identifier", "the Message Identifier, in place of --kind")
	flags.Var(numberFlag(&spec.Serial, 16), "serial", serialUsage)
	flags.Func("cell", "only these `CELLS`: 0x66c011 or 001-01/0x66c011, with commas between", appendTo(&spec.Cells))
	flags.Func("tai", "only these tracking `AREAS`: 2 or 001-01/2", appendTo(&spec.TAIs))
	flags.Func("emergency-area", "only these emergency `AREAS`", appendTo(&spec.EmergencyAreas))
	completeFrom(cmd, "kind", cbs.KindNames()...)
}

// contentFlags say what is broadcast, and how often.
func contentFlags(cmd *cobra.Command, spec *alert.Spec) {
	flags := cmd.Flags()
	flags.StringVar(&spec.Text, "text", "", "the `TEXT`, in any script (a test has one by default)")
	flags.Var(numberFlag(&spec.Period, 17), "period", fmt.Sprintf("seconds between broadcasts (default %d)", alert.DefaultPeriod))
	flags.Var(numberFlag(&spec.Count, 16), "count", fmt.Sprintf("broadcasts; 0 is until cancelled (default %d)", alert.DefaultCount))
	flags.BoolVar(&spec.Replace, "replace", false, "replace the other warnings in the area")
}

func kindsHelp() string {
	var help strings.Builder
	help.WriteString("\n\nKinds of alert:")
	for _, name := range cbs.KindNames() {
		kind, _ := cbs.KindNamed(name)
		fmt.Fprintf(&help, "\n  %-20s %d  %s", name, kind.Identifier, kind.Title)
	}
	return help.String()
}

// appendTo keeps an empty value as an entry, which is then refused. A list that
// is left out means every cell, and an unset shell variable must not.
func appendTo(list *alert.List) func(string) error {
	return func(text string) error {
		*list = append(*list, strings.Split(text, ",")...)
		return nil
	}
}

// optionalNumber is a flag that leaves its target nil unless it is given.
type optionalNumber[T uint16 | uint32] struct {
	target **T
	bits   int
}

func numberFlag[T uint16 | uint32](target **T, bits int) optionalNumber[T] {
	return optionalNumber[T]{target, bits}
}

func (optionalNumber[T]) Type() string   { return "N" }
func (optionalNumber[T]) String() string { return "" }

func (f optionalNumber[T]) Set(text string) error {
	n, err := alert.ParseNumber(text, f.bits)
	*f.target = new(T(n))
	return err
}
