package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
	"github.com/licast/licast/modem/codec"
)

// modeFlags choose a mode. Each is empty unless given.
type modeFlags struct {
	constellation, codeRate, frame, pilots string
}

func (f *modeFlags) register(command *cobra.Command) {
	f.registerConstellation(command)
	flags := command.Flags()
	flags.StringVar(&f.codeRate, "code-rate", "", "`RATE`: 1/2 (default), 2/3, 3/4, 5/6 or none; or one for each message, as 1/2,2/3")
	flags.StringVar(&f.frame, "frame", "", "frame `LENGTH`: normal (default), or long, which needs less SNR")
	flags.StringVar(&f.pilots, "pilots", "", "pilot `SPACING`: normal (default), or dense or densest for fading")
	completeWith(command, "code-rate", "1/2", "2/3", "3/4", "5/6", "none")
	completeWith(command, "frame", "normal", "long")
	completeWith(command, "pilots", "normal", "dense", "densest")
}

func (f *modeFlags) registerConstellation(command *cobra.Command) {
	command.Flags().StringVar(&f.constellation, "constellation", "",
		"`NAME|FILE`: one from 'licast modes', or a saved design (default: eisenstein-7x7 for two messages)")
	_ = command.RegisterFlagCompletionFunc("constellation",
		cobra.FixedCompletions(indexcode.BuiltinNames(), cobra.ShellCompDirectiveDefault))
}

// completeWith has the shell offer those values for a flag.
func completeWith(command *cobra.Command, flag string, values ...string) {
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

func (f *modeFlags) given() bool { return *f != modeFlags{} }

// code returns the constellation, or nil if none was given.
func (f *modeFlags) code() (*indexcode.Code, error) {
	if f.constellation == "" {
		return nil, nil
	}
	code, err := licast.LoadConstellation(f.constellation)
	if err != nil {
		return nil, usagef("%w", err)
	}
	return code, nil
}

// parse returns what the flags say, without defaults for the constellation.
func (f *modeFlags) parse() (mode licast.Mode, err error) {
	if mode.Code, err = f.code(); err != nil {
		return mode, err
	}
	var errs [3]error
	mode.Rates, errs[0] = licast.ParseCodeRates(cmp.Or(f.codeRate, "1/2"))
	mode.Length, errs[1] = framing.ParseFrameLength(cmp.Or(f.frame, "normal"))
	mode.Pilots, errs[2] = framing.ParsePilots(cmp.Or(f.pilots, "normal"))
	if err := cmp.Or(errs[:]...); err != nil {
		return mode, usagef("%w", err)
	}
	return mode, nil
}

// mode returns a mode that the codec accepts and that carries so many files.
func (f *modeFlags) mode(files int) (licast.Mode, error) {
	mode, err := f.parse()
	if err != nil {
		return mode, err
	}
	if mode, err = mode.WithDefaults(files); err == nil {
		_, err = codec.New(mode.Mode)
	}
	if err != nil {
		return mode, usagef("%w", err)
	}
	return mode, nil
}
