package main

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/textfile"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// description is the flags with which warn and sim amf describe warnings.
type description struct {
	admin.WarningRequest
	textFile, secondTextFile, capFile string
	asOf                              time.Time

	capXML  []byte
	message *capxml.Message // nil without --cap
}

func (d *description) addFlags(cmd *cobra.Command, serialUsage, realUsage string) {
	identityFlags(cmd, &d.Spec, serialUsage)
	contentFlags(cmd, &d.Spec)
	flags := cmd.Flags()
	flags.StringVar(&d.textFile, "text-file", "", "take the text from a `FILE`, or with - from standard input")
	flags.StringVar(&d.Language, "language", "", "the text's `LANGUAGE`, as in en; with --cap, the language that all phones show")
	flags.StringVar(&d.SecondLanguage, "second-language", "", "a second `LANGUAGE`, as in es, which is sent as a warning of its own")
	flags.StringVar(&d.SecondText, "second-text", "", "the `TEXT` in the second language")
	flags.StringVar(&d.secondTextFile, "second-text-file", "", "take the text in the second language from a `FILE`")
	flags.Func("polygon", "a polygon by its `CORNERS`: \"48.1,11.5 48.2,11.5 48.2,11.7\"", func(text string) error { d.Polygons = append(d.Polygons, text); return nil })
	flags.Func("circle", "a `CIRCLE` by its centre and its radius in km: \"48.1,11.5 2.5\"", func(text string) error { d.Circles = append(d.Circles, text); return nil })
	flags.StringVar(&d.capFile, "cap", "", "act on the CAP message in a `FILE`, or with - on standard input")
	flags.BoolVar(&d.Real, "real", false, realUsage)
	flags.BoolVar(&d.DryRun, "dry-run", false, "show each warning, its pages and its cells, and send nothing")
	flags.Func("as-of", "in a dry run, judge a CAP message as if it were this `TIME`", func(text string) (err error) {
		d.asOf, err = admin.ParseTime(text)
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
	if !d.asOf.IsZero() && (!d.DryRun || !given("cap")) {
		return errors.New("--as-of is only for --dry-run with --cap")
	}
	if given("cap") {
		if d.capXML, err = readInput(cmd, d.capFile, capxml.MaxSize); err != nil {
			return err
		}
		if d.message, err = capxml.Read(d.capXML); err != nil {
			return alert.RefuseCAP(err)
		}
	}
	if given("text-file") {
		d.Text, err = readText(cmd, d.textFile)
	}
	if err == nil && given("second-text-file") {
		d.SecondText, err = readText(cmd, d.secondTextFile)
	}
	if err == nil && !utf8.ValidString(d.Text+" "+d.SecondText) { // JSON would quietly change it
		return errors.New("the text is not UTF-8")
	}
	return err
}

func readText(cmd *cobra.Command, path string) (string, error) {
	data, err := readInput(cmd, path, 64<<10)
	text := strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(textfile.Decode(data)))
	if err == nil && text == "" {
		err = fmt.Errorf("%s has no text", path)
	}
	return text, err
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

// planAlone plans without a gateway, for the cells of a configuration. The order is nil without --cap.
func (d *description) planAlone(cfg *config.Config, home pws.PLMN, ledger *alert.Ledger) (*alert.Plan, *alert.Order, error) {
	site := alert.Site{PLMN: home, DUs: func() []pws.DU { return cfg.Site(home) }, Coverage: cfg.Details().Coverage}
	if d.message == nil {
		plan, err := d.Plan(site, d.serialFromText)
		return &plan, nil, err
	}
	order, err := ledger.Order(d.message, d.Spec, site, func(pws.WarningID) *pws.Warning { return nil }, cmp.Or(d.asOf, time.Now()))
	if err != nil {
		return nil, nil, alert.RefuseCAP(err)
	}
	return &order.Plan, order, nil
}

func (d *description) serialFromText(identifier uint16) uint16 {
	return alert.Serial(identifier, crc32.ChecksumIEEE([]byte(d.Text)))
}

// testNetwork stands for the PLMN of a gNB that is not known yet.
var testNetwork = pws.PLMN{0x00, 0xf1, 0x10}

// dryRunAlone is a dry run by a configuration, as if nothing were on air.
func (d *description) dryRunAlone(cfg *config.Config, ledger *alert.Ledger) (*view.Answer, error) {
	home, details := cmp.Or(cfg.GNB.PLMN, testNetwork), cfg.Details()
	plan, _, err := d.planAlone(cfg, home, ledger)
	if err != nil {
		return nil, err
	}
	var site translate.Site
	for _, du := range cfg.Site(home) {
		site.Set(du)
	}
	answer := view.NewAnswer(true, plan.AllNotes(), plan.Unplaced(), details)
	for _, draft := range plan.Drafts {
		answer.Add(view.PlannedWrite(&draft.WriteReplaceWarningRequest, fanout.Preview{Targets: site.Resolve(draft.Area).Targets}), details)
	}
	for _, id := range plan.Cancels {
		answer.Add(view.PlannedCancel(id), details)
	}
	return answer, nil
}
