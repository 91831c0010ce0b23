package main

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/licast/licast"
	"github.com/licast/licast/hwtest/trial"
	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/iqfile"
)

type trialRxFlags struct {
	rxFlags
	station stationFlags
}

func newTrialRxCommand(c *console) *cobra.Command {
	var f trialRxFlags
	command := &cobra.Command{
		Use:   "rx [TRIAL] --name NAME",
		Short: "Run one of a trial's receivers",
		Long: `Rx receives as the named receiver of the trial, with its side information and
radio settings. Flags override the trial file. It appends every frame, found or
missed, to its log, and saves each file once it is verified.

It stops when it hears the schedule's last frame, after --duration, or when it is
interrupted. Started again, it goes on with the same log and progress.`,
		Example: "  licast trial rx valley.toml --name hill --web 8080\n" +
			"  licast trial rx valley.toml --name van --mqtt mqtts://van@base.example --record walk.sigmf",
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			t, err := loadTrial(args)
			if err != nil {
				return err
			}
			rx, err := t.Receiver(f.watch.name)
			if err != nil {
				return usagef("--name: %w", err)
			}
			if command.Flags().Changed("duration") && f.duration <= 0 {
				return usagef("--duration must be above zero")
			}
			rateGiven := command.Flags().Changed("rate")
			if err := f.station.inherit(command, t, rx.Radio); err != nil {
				return err
			}
			f.watch.name, f.signal, f.from = rx.Name, f.station.signalFlags, cmp.Or(f.from, rx.Device)
			if _, raw := iqfile.FormatOf(f.from); !rateGiven && !raw && !isRadio(f.from) && f.source.files.format == "" && f.from != pipeName {
				f.signal.sampleRate = 0 // SigMF and WAV know their own
			}
			f.out, f.watch.log = cmp.Or(f.out, filepath.Join(filesFolder, rx.Stem())), cmp.Or(f.watch.log, rx.Stem()+logExtension)
			return f.run(command, c, t, rx)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.watch.name, "name", "", "the receiver's `NAME` in the trial file")
	flags.StringVar(&f.from, "from", "", "read `SRC`: hackrf[:SERIAL], rtltcp://HOST:PORT, a recording, or - (default: the trial's)")
	flags.StringVarP(&f.out, "out", "o", "", "save files and progress in `DIR` (default: files/NAME)")
	flags.StringVar(&f.watch.log, "log", "", "append the log to `FILE` (default: NAME.jsonl)")
	flags.DurationVar(&f.duration, "duration", 0, "stop after this much signal, as 10m")
	flags.StringVar(&f.record, "record", "", "also save the samples in `FILE`, as walk.sigmf, for 'trial replay'")
	f.watch.register(command)
	f.station.register(command)
	f.source.register(command)
	_ = command.MarkFlagRequired("name")
	return command
}

func (f *trialRxFlags) run(command *cobra.Command, c *console, t *trial.Trial, rx trial.Receiver) (err error) {
	if f.have, err = t.Copies(rx); err != nil {
		return err
	}
	receive := func(source radio.Source, recorder trial.Recorder, observers []licast.Observer) (licast.Summary, error) {
		return t.Receive(command.Context(), source, rx, licast.Reception{Dir: f.out, Duration: f.duration, Observers: observers}, recorder)
	}
	return f.listen(command, c, t.Name, receive, func(s licast.Summary) string {
		if s.Problem() == "" && t.SendsFiles() && len(s.Files) == 0 {
			return "heard only the trial's test messages, and none of its files"
		}
		return s.Problem()
	})
}
