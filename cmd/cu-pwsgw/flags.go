package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

func configFlag(cmd *cobra.Command, fallback, usage string) *string {
	path := new(string)
	configFlagVar(cmd, path, fallback, usage)
	return path
}

func configFlagVar(cmd *cobra.Command, path *string, fallback, usage string) {
	cmd.Flags().StringVarP(path, "config", "c", fallback, usage)
	_ = cmd.MarkFlagFilename("config", "yaml", "yml", "json") // it fails only for a flag that does not exist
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
	completeWith(cmd, flag, func(context.Context) []string { return choices })
}

// identityFlags say which warning, and where.
func identityFlags(cmd *cobra.Command, spec *alert.Spec, serialUsage string) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&spec.Kind, "kind", "", "the kind of alert, by `NAME` (default "+alert.DefaultKind+")")
	flags.Var(numberFlag(&spec.Identifier, 16), "identifier", "the Message Identifier, in place of --kind")
	flags.Var(numberFlag(&spec.Serial, 16), "serial", serialUsage)
	const areaUsage = "only the area, DU or cell with this `NAME`; repeat the flag for more"
	flags.Var(listFlag{list: &spec.Areas}, "area", areaUsage)
	flags.Var(commaList(&spec.Cells), "cell", "only these `CELLS`: 0x66c011 or 001-01/0x66c011, with commas between")
	flags.Var(commaList(&spec.TAIs), "tai", "only these tracking `AREAS`: 2 or 001-01/2")
	flags.Var(commaList(&spec.EmergencyAreas), "emergency-area", "only these emergency `AREAS`")
}

// contentFlags say what is broadcast, and how often.
func contentFlags(cmd *cobra.Command, spec *alert.Spec) {
	flags := cmd.Flags()
	flags.StringVar(&spec.Text, "text", "", "the `TEXT`, in any script (a test has one by default)")
	periodUsage := fmt.Sprintf("seconds between broadcasts (default %d)", alert.DefaultPeriod)
	flags.Var(numberFlag(&spec.Period, 17), "period", periodUsage)
	countUsage := fmt.Sprintf("broadcasts; 0 is until cancelled (default %d)", alert.DefaultCount)
	flags.Var(numberFlag(&spec.Count, 16), "count", countUsage)
	flags.StringVar(&spec.Duration, "duration", "", "end after this `TIME`, as in 30m or 2h, in place of --count")
	flags.BoolVar(&spec.Replace, "replace", false, "replace the other warnings in the area")
}

// listFlag adds to a list each time that it is given. It keeps an empty value as an entry, which is
// then refused. A list that is left out means every cell, which an unset shell variable must not mean.
type listFlag struct {
	list   *alert.List
	commas bool // commas separate entries
}

func commaList(list *alert.List) listFlag { return listFlag{list: list, commas: true} }

func (listFlag) Type() string   { return "stringArray" } // shell completion offers a flag of this type more than once
func (listFlag) String() string { return "" }

func (f listFlag) Set(text string) error {
	entries := []string{text}
	if f.commas {
		entries = strings.Split(text, ",")
	}
	*f.list = append(*f.list, entries...)
	return nil
}

// singleValue refuses a second value for a flag, which would drop the first in silence.
type singleValue struct {
	pflag.Value
	first *string
}

func (f *singleValue) Set(text string) error {
	if f.first != nil && *f.first != text {
		return fmt.Errorf("it takes one value, and has been given %.40q already", *f.first)
	}
	f.first = &text
	return f.Value.Set(text)
}

// refuseSecondValues applies singleValue to the flags of a command and its subcommands, except switches and lists.
func refuseSecondValues(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		kind := flag.Value.Type()
		isList := strings.HasSuffix(kind, "Array") || strings.HasSuffix(kind, "Slice")
		if kind != "bool" && !isList {
			flag.Value = &singleValue{Value: flag.Value}
		}
	})
	for _, sub := range cmd.Commands() {
		refuseSecondValues(sub)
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
