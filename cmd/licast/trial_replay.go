package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/hwtest/report"
	"github.com/licast/licast/hwtest/trial"
	"github.com/licast/licast/hwtest/trial/rxlog"
	"github.com/licast/licast/internal/text"
	"github.com/licast/licast/radio"
)

type trialReplayFlags struct {
	replay trial.Replay
	out    string
	signal signalFlags
	files  fileFlags
	mode   modeFlags
	watch  watchFlags
}

func newTrialReplayCommand(c *console) *cobra.Command {
	var f trialReplayFlags
	command := &cobra.Command{
		Use:   "replay RECORDING",
		Short: "Measure the side-information gain on a recording, by adding noise",
		Long: `Replay decodes one recording under every set S of known messages. For each it adds
noise in steps, across the SNRs at which frames go from all decoded to all lost,
and then writes the report. One walk with a receiver that records (--record) thus
gives the gain on a real channel.

Record test patterns, or files at an SNR that delivers them; otherwise give your
own copies with --have. The recording is decoded several times for each S: a few
seconds of it are enough for a steady channel.`,
		Example: "  licast trial replay walk.sigmf\n  licast trial replay walk.cs8 -s 8M --have map.pdf --have data.zip --duration 20s",
		Args:    cobra.MatchAll(needs("the recording to replay"), cobra.MaximumNArgs(1)),
		RunE:    func(command *cobra.Command, args []string) error { return f.run(command.Context(), c, args[0]) },
	}
	flags := command.Flags()
	flags.StringVarP(&f.out, "out", "o", "replay", "`DIR` for the log and the report")
	flags.StringArrayVar(&f.replay.Reception.Have, "have", nil, "a copy of a `FILE` that was sent, or a folder of them (repeatable)")
	flags.Float64Var(&f.replay.Step, "step", 0.5, "`DB` between one run and the next")
	flags.Uint64Var(&f.replay.Seed, "seed", 1, "seed of the noise")
	flags.DurationVar(&f.replay.Reception.Duration, "duration", 0, "use only so much of the recording, as 10s")
	f.signal.register(command)
	f.files.register(command)
	f.mode.registerConstellation(command)
	f.watch.web.register(command)
	return command
}

func (f *trialReplayFlags) run(ctx context.Context, c *console, name string) error {
	if info, err := os.Stat(name); name == pipeName || isRadio(name) || err == nil && !info.Mode().IsRegular() {
		return usagef("replay reads its input many times, so it needs a recording in a file")
	}
	if !(f.replay.Step >= 0.05 && f.replay.Step <= 5) {
		return usagef("--step is from 0.05 to 5 dB")
	}
	if f.replay.Reception.Duration < 0 {
		return usagef("--duration cannot be negative")
	}
	code, err := f.mode.code()
	if err != nil {
		return err
	} else if code != nil {
		f.replay.Reception.Designs = []*indexcode.Code{code}
	}
	source, err := f.files.openSource(c, name, f.signal)
	if err != nil {
		return err
	}
	source.Close()
	quiet := newConsole(nil, io.Discard, io.Discard) // its warnings have just been given
	f.replay.Open = func() (radio.Source, error) { return f.files.openSource(quiet, name, f.signal) }
	f.replay.Reception.SymbolRate = f.signal.symbolRate

	log := filepath.Join(f.out, "replay"+logExtension)
	runs, err := f.decode(ctx, c, name, log)
	if err != nil {
		return err
	}
	c.printf("\n")
	summary, paths, err := writeReport(ctx, c, []string{log}, filepath.Join(f.out, "report.html"))
	if err != nil {
		return err
	}
	c.emit("summary", struct {
		Runs    []trial.ReplayRun `json:"runs"`
		Gains   []report.Gain     `json:"gains"`
		Written []string          `json:"written"`
	}{runs, summary.Gains, paths})
	return nil
}

func (f *trialReplayFlags) decode(ctx context.Context, c *console, name, log string) (runs []trial.ReplayRun, err error) {
	watching, err := f.watch.open(c, "Replay of "+filepath.Base(name))
	if err != nil {
		return nil, err
	}
	defer watching.close(&err)
	if _, err := os.Lstat(log); err == nil && !holdsOnly(log, func(start rxlog.Start) bool { return start.Replay }) {
		return nil, fmt.Errorf("%s is no replay's log, and would be lost: choose another --out", log)
	}
	os.Remove(log)
	f.replay.Recorder = watching.base
	if f.replay.Recorder.Log, err = watching.openLog(log); err != nil {
		return nil, err
	}
	f.replay.Recorder.Source = name
	f.replay.Progress = func(run trial.ReplayRun) {
		runs = append(runs, run)
		watching.setStatus(text.Count(len(runs), "run") + " done")
		c.printf("knowing %-7s at %5.2f dB: %d ok, %d bad, %d missed\n", run.Known, run.EsN0, run.OK, run.Bad, run.Missed)
		c.emit("run", run)
	}
	watching.setStatus("decoding the recording as it is")
	f.replay.Reception.Observers = []licast.Observer{{Notice: func(notice string) { c.warnf("%s", text.Printable(notice)) }}}
	lacking, err := f.replay.Run(ctx)
	if lacking != 0 {
		c.warnf("the recording does not deliver message %v, so no S includes it: give your own copy with --have", lacking)
	}
	return runs, err
}
