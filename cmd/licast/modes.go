package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
)

type modesSummary struct {
	Modes []modeListing `json:"modes"`
}

type modeListing struct {
	Constellation string             `json:"constellation"`
	CodeRate      string             `json:"code_rate"`
	Frame         string             `json:"frame"`
	Messages      int                `json:"messages"`
	BitsPerSymbol float64            `json:"bits_per_symbol"`
	Thresholds    []thresholdListing `json:"thresholds"`
}

type thresholdListing struct {
	Known    indexcode.Set `json:"known"`
	EsN0     float64       `json:"esn0_db"`
	Measured bool          `json:"measured"`
}

func newModesCommand(c *console) *cobra.Command {
	var f modeFlags
	command := &cobra.Command{
		Use:   "modes",
		Short: "List the modes, with their rates and the SNR that each receiver needs",
		Long: `List each mode's user bits a symbol, net of all overhead, and the Es/N0 at which
the whole modem loses 1% of frames, for each set of messages that a receiver holds.

The list has the built-in constellations at rate 1/2, and at each other rate and
frame length that has been measured. The flags choose any other mode or a saved
design. A threshold marked ~ is an estimate from the Shannon limit.`,
		Example: `  licast modes
  licast modes --constellation eisenstein-4x7x7 --code-rate 1/2,2/3,2/3`,
		Args: cobra.NoArgs,
	}
	f.register(command)
	command.RunE = func(*cobra.Command, []string) error { return listModes(c, f) }
	return command
}

// listedModes returns the modes that the flags choose.
func listedModes(f modeFlags) (modes []licast.Mode, err error) {
	chosen, err := f.parse()
	if err != nil {
		return nil, err
	}
	codes := []*indexcode.Code{chosen.Code}
	if chosen.Code == nil {
		codes = nil
		for _, name := range indexcode.BuiltinNames() {
			code, err := indexcode.Builtin(name)
			if err != nil {
				return nil, err
			}
			if len(chosen.Rates) == 1 || len(chosen.Rates) == code.Messages() {
				codes = append(codes, code)
			}
		}
	}
	rates, lengths := [][]framing.CodeRate{chosen.Rates}, []framing.FrameLength{chosen.Length}
	for rate := framing.Rate2of3; f.codeRate == "" && rate <= framing.Uncoded; rate++ {
		rates = append(rates, []framing.CodeRate{rate})
	}
	if f.frame == "" {
		lengths = append(lengths, framing.Long)
	}
	for _, code := range codes {
		for i, length := range lengths {
			for j, rate := range rates {
				mode := chosen
				mode.Code, mode.Rates, mode.Length = code, rate, length
				if i+j == 0 || mode.Threshold(0).Measured {
					modes = append(modes, mode)
				}
			}
		}
	}
	if len(modes) == 0 {
		return nil, usagef("no built-in constellation has %d messages", len(chosen.Rates))
	}
	return modes, nil
}

func listModes(c *console, f modeFlags) error {
	modes, err := listedModes(f)
	if err != nil {
		return err
	}
	var summary modesSummary
	rows, estimated := [][]string{{"constellation", "rate", "frame", "bits/symbol", "Es/N0 in dB, by messages held"}}, false
	for _, mode := range modes {
		bits, err := mode.BitsPerSymbol()
		if err != nil {
			return usagef("%w", err)
		}
		listing := modeListing{mode.Code.Name(), mode.CodeRate(), mode.Length.String(), mode.Code.Messages(), bits, nil}
		var cells []string
		for _, known := range properSubsets(listing.Messages) {
			t := mode.Threshold(known)
			listing.Thresholds = append(listing.Thresholds, thresholdListing{known, hundredths(t.EsN0), t.Measured})
			cells = append(cells, fmt.Sprintf("%-11s", fmt.Sprintf("%v: %s", known, formatThreshold(t))))
			estimated = estimated || !t.Measured
		}
		summary.Modes = append(summary.Modes, listing)
		const cellsInLine = 4
		head := []string{listing.Constellation, listing.CodeRate, listing.Frame, fmt.Sprintf("%.2f", bits)}
		for line := range slices.Chunk(cells, cellsInLine) {
			rows, head = append(rows, append(head, strings.Join(line, " "))), make([]string, len(head))
		}
	}
	if c.table(rows); estimated {
		c.printf("\n~ marks an estimate.\n")
	}
	c.emit("summary", summary)
	return nil
}

func formatThreshold(t licast.Threshold) string {
	if t.Measured {
		return fmt.Sprintf("%.1f", t.EsN0)
	}
	return fmt.Sprintf("~%.1f", t.EsN0)
}
