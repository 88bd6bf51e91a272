package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/textfile"
)

// description is the flags with which warn and sim amf describe warnings.
type description struct {
	client.Warning
	textFile, secondTextFile, capFile string
}

func (d *description) addFlags(cmd *cobra.Command, serialUsage, realUsage string) {
	identityFlags(cmd, &d.Spec, serialUsage)
	contentFlags(cmd, &d.Spec)
	flags := cmd.Flags()
	flags.StringVar(&d.textFile, "text-file", "", "take the text from a `FILE`, or with - from standard input")
	const languageUsage = "the text's `LANGUAGE`, as in en; with --cap, the language that all phones show"
	flags.StringVar(&d.Language, "language", "", languageUsage)
	const secondUsage = "a second `LANGUAGE`, as in es, which is sent as a warning of its own"
	flags.StringVar(&d.SecondLanguage, "second-language", "", secondUsage)
	flags.StringVar(&d.SecondText, "second-text", "", "the `TEXT` in the second language")
	flags.StringVar(&d.secondTextFile, "second-text-file", "", "take the text in the second language from a `FILE`")
	flags.Var(listFlag{list: &d.Polygons}, "polygon", "a polygon by its `CORNERS`: \"48.1,11.5 48.2,11.5 48.2,11.7\"")
	flags.Var(listFlag{list: &d.Circles}, "circle", "a `CIRCLE` by its centre and its radius in km: \"48.1,11.5 2.5\"")
	flags.StringVar(&d.capFile, "cap", "", "act on the CAP message in a `FILE`, or with - on standard input")
	flags.BoolVar(&d.Now, "now", false, "send a CAP message that is not yet effective")
	flags.BoolVar(&d.Real, "real", false, realUsage)
	flags.BoolVar(&d.DryRun, "dry-run", false, "show what would change, and send nothing")
	flags.Func("as-of", "in a dry run, judge a CAP message as if it were this `TIME`", func(text string) (err error) {
		d.AsOf, err = client.ParseTime(text, time.Local)
		return err
	})
	cmd.MarkFlagsMutuallyExclusive("text", "text-file", "cap")
	cmd.MarkFlagsMutuallyExclusive("second-text", "second-text-file", "cap")
	cmd.MarkFlagsMutuallyExclusive("second-language", "cap")
	cmd.MarkFlagsMutuallyExclusive("serial", "cap")
}

// load reads the files that the flags name. An empty name is refused like any that is wrong,
// so that an unset shell variable sends no default test to every cell.
func (d *description) load(cmd *cobra.Command) (err error) {
	given := cmd.Flags().Changed
	isDryRunOfCAP := d.DryRun && given("cap")
	if !d.AsOf.IsZero() && !isDryRunOfCAP {
		return errors.New("--as-of is only for --dry-run with --cap")
	}
	if d.Now && !given("cap") {
		return errors.New("--now is only for --cap")
	}
	for _, name := range []string{"duration", "update"} {
		if given(name) && cmd.Flags().Lookup(name).Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	if given("cap") {
		d.CAP, err = readInput(cmd, d.capFile, capxml.MaxSize)
		if err != nil {
			return err
		}
		d.Message, err = capxml.Read(d.CAP)
		if err != nil {
			return alert.RefuseCAP(err)
		}
	}
	if given("text-file") {
		d.Text, err = readText(cmd, d.textFile)
		if err != nil {
			return err
		}
	}
	if given("second-text-file") {
		d.SecondText, err = readText(cmd, d.secondTextFile)
		if err != nil {
			return err
		}
	}
	if !utf8.ValidString(d.Text) || !utf8.ValidString(d.SecondText) { // JSON would quietly change it
		return errors.New("the text is not UTF-8")
	}
	return nil
}

func readText(cmd *cobra.Command, path string) (string, error) {
	data, err := readInput(cmd, path, 64<<10)
	if err != nil {
		return "", err
	}
	plainLines := strings.NewReplacer("\r\n", "\n", "\r", "\n")
	text := strings.TrimSpace(plainLines.Replace(textfile.Decode(data)))
	if text == "" {
		return "", fmt.Errorf("%s has no text", path)
	}
	return text, nil
}

func readInput(cmd *cobra.Command, path string, limit int64) ([]byte, error) {
	input := cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		input = file
	}
	data, err := io.ReadAll(io.LimitReader(input, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is larger than %d KiB", path, limit>>10)
	}
	return data, err
}
