package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/hackrf"
	"github.com/licast/licast/radio/rtltcp"
)

// Defaults: enough receive gain for the bench, and the lowest transmit gain.
const (
	defaultLNA    = 24
	defaultVGA    = 24
	defaultTXGain = 0

	maxHackRFRate radio.Hertz = 20e6
	// roomySamplesPerSymbol leaves a receiver room to tune off centre.
	roomySamplesPerSymbol = 4
	// spareProcessors is one each for the driver's callback, the reader, the
	// synchroniser and the garbage collector.
	spareProcessors = 4
)

// radioKind is what a SRC or DEST names.
type radioKind int

const (
	notRadio radioKind = iota
	hackrfRadio
	rtltcpRadio
)

// parseRadio returns the kind of a SRC or DEST, and its serial number or address.
func parseRadio(name string) (kind radioKind, which string) {
	scheme, rest, _ := strings.Cut(name, ":")
	switch {
	case strings.EqualFold(scheme, "hackrf"):
		return hackrfRadio, rest
	case (strings.EqualFold(scheme, "rtltcp") || strings.EqualFold(scheme, "rtl_tcp")) && strings.HasPrefix(rest, "//"):
		return rtltcpRadio, strings.TrimSuffix(rest[2:], "/")
	}
	return notRadio, ""
}

// isRadio reports whether a SRC or DEST names a radio rather than a file.
func isRadio(name string) bool {
	kind, _ := parseRadio(name)
	return kind != notRadio
}

// radioRate is the sample rate given, or else one that suits the radio and the signal.
func radioRate(name string, signal signalFlags) radio.Hertz {
	if signal.sampleRate != 0 {
		return signal.sampleRate
	}
	if kind, _ := parseRadio(name); kind == rtltcpRadio {
		return max(rtltcp.DefaultRate, 2*signal.symbolRate)
	}
	return min(max(hackrf.DefaultRate, roomySamplesPerSymbol*signal.symbolRate), maxHackRFRate)
}

// keepProcessorFree lets a driver take or give its samples at once while a worker is
// busy on every core. Otherwise it waits its turn, and samples are lost.
func keepProcessorFree() {
	runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), runtime.NumCPU()+spareProcessors))
}

// radioFlags are the settings that receivers and transmitters share.
type radioFlags struct {
	hostFlags
	amp, biasTee bool
	ppm          optionalNumber // if not given, the stored calibration applies
}

func (f *radioFlags) register(command *cobra.Command) {
	f.hostFlags.register(command)
	flags := command.Flags()
	flags.BoolVar(&f.amp, "amp", false, "switch on the HackRF's antenna amplifier, about 11 dB")
	flags.BoolVar(&f.biasTee, "bias-tee", false, "put the radio's supply voltage on its antenna socket")
	flags.Var(&f.ppm, "ppm", "how fast the radio's crystal runs, in parts per million (default: its stored calibration)")
}

// hackrfConfig returns the shared settings, unchecked.
func (f *radioFlags) hackrfConfig(name string, signal signalFlags) hackrf.Config {
	_, serial := parseRadio(name)
	return hackrf.Config{
		Library: f.libraryPath(), Serial: serial,
		Frequency: signal.frequency, Rate: radioRate(name, signal),
		Bandwidth: 1.3 * signal.symbolRate,
		PPM:       f.ppm.value, Amp: f.amp, BiasTee: f.biasTee,
	}
}

// checkHackRF finds mistakes in the settings without touching a device.
func checkHackRF(config hackrf.Config) error {
	if config.Frequency == 0 {
		return errNoFrequency
	}
	if err := config.Validate(); err != nil {
		return usagef("%w", err)
	}
	return nil
}

var errNoFrequency = usagef("a radio needs a frequency, and there is no default: give one with -f")

// identify returns a radio's whole name, which its calibration is stored
// under, and applies that calibration unless --ppm was given.
func (f *radioFlags) identify(c *console, name string) (string, error) {
	if kind, which := parseRadio(name); kind == rtltcpRadio {
		address, err := rtltcp.Config{Address: which}.HostPort()
		if err != nil {
			return "", err
		}
		name = "rtltcp://" + strings.ToLower(address)
	} else {
		serial, err := hackrf.Find(f.libraryPath(), which)
		if err != nil {
			return "", explainLibrary(err)
		}
		name = "hackrf:" + serial
	}
	if f.ppm.given {
		return name, nil
	}
	stored, err := f.calibrations()
	if err != nil {
		return "", fmt.Errorf("%w (mend or remove it, or give --ppm)", err)
	}
	calibration, ok := stored[name]
	if ok {
		c.warnf("%s: applying its stored calibration of %+.2f ppm", shortRadioName(name), calibration.PPM)
	}
	f.ppm = optionalNumber{calibration.PPM, true}
	return name, nil
}

// shortRadioName drops the zeros that start a serial number. The result still names the radio.
func shortRadioName(name string) string {
	if kind, serial := parseRadio(name); kind == hackrfRadio && strings.Trim(serial, "0") != "" {
		return "hackrf:" + strings.TrimLeft(serial, "0")
	}
	return name
}

func explainLibrary(err error) error {
	if errors.Is(err, hackrf.ErrNoLibrary) {
		return fmt.Errorf("%w, or give its path with --libhackrf", err)
	}
	return err
}

// receiveRadioFlags opens a radio to receive.
type receiveRadioFlags struct {
	radioFlags
	lna, vga int
	rtlGain  optionalNumber // if not given, the tuner sets its own
	retry    time.Duration
}

func (f *receiveRadioFlags) register(command *cobra.Command) {
	f.radioFlags.register(command)
	flags := command.Flags()
	flags.IntVar(&f.lna, "lna", defaultLNA, "HackRF receive gain before the mixer, in `DB`: 0 to 40 in steps of 8")
	flags.IntVar(&f.vga, "vga", defaultVGA, "HackRF receive gain after the mixer, in `DB`: 0 to 62 in steps of 2")
	flags.Var(&f.rtlGain, "rtl-gain", "rtl_tcp tuner gain in `DB`, 0 to 49.6 on most dongles (default: automatic)")
	flags.DurationVar(&f.retry, "rtl-retry", 0, "keep dialling a lost rtl_tcp server for this long (default: give up within 10s)")
}

func (f *receiveRadioFlags) hackrfConfig(name string, signal signalFlags) hackrf.Config {
	config := f.radioFlags.hackrfConfig(name, signal)
	config.LNA, config.VGA = f.lna, f.vga
	return config
}

func (f *receiveRadioFlags) rtltcpConfig(name string, signal signalFlags) rtltcp.Config {
	_, address := parseRadio(name)
	config := rtltcp.Config{
		Address: address, Frequency: signal.frequency, Rate: radioRate(name, signal),
		PPM: int(math.Round(f.ppm.value)), BiasTee: f.biasTee, Retry: f.retry,
	}
	if f.rtlGain.given {
		config.Gain = &f.rtlGain.value
	}
	return config
}

// check finds what open would refuse, without touching a device.
func (f *receiveRadioFlags) check(name string, signal signalFlags) error {
	if kind, _ := parseRadio(name); kind == rtltcpRadio {
		if signal.frequency == 0 {
			return errNoFrequency
		}
		if f.amp {
			return usagef("--amp is for a HackRF: set a dongle's gain with --rtl-gain")
		}
		if err := f.rtltcpConfig(name, signal).Validate(); err != nil {
			return usagef("%w", err)
		}
		return nil
	}
	if f.rtlGain.given {
		return usagef("--rtl-gain is for rtl_tcp: set a HackRF's gain with --lna and --vga")
	}
	return checkHackRF(f.hackrfConfig(name, signal))
}

// open returns a Source with the signal's frequency at 0 Hz.
func (f receiveRadioFlags) open(ctx context.Context, c *console, name string, signal signalFlags) (radio.Source, error) {
	if err := f.check(name, signal); err != nil {
		return nil, err
	}
	name, err := f.identify(c, name)
	if err != nil {
		return nil, err
	}
	keepProcessorFree()
	var source radio.Source
	if kind, _ := parseRadio(name); kind == rtltcpRadio {
		config := f.rtltcpConfig(name, signal)
		config.Notify = func(notice string) { c.warnf("%s", notice) }
		source, err = rtltcp.Dial(ctx, config)
	} else {
		source, err = hackrf.OpenSource(f.hackrfConfig(name, signal))
	}
	if err != nil {
		return nil, err
	}
	return source, nil
}

// transmitRadioFlags opens a radio to transmit.
type transmitRadioFlags struct {
	radioFlags
	gain  int
	onAir bool
}

func (f *transmitRadioFlags) register(command *cobra.Command) {
	f.radioFlags.register(command)
	command.Flags().IntVar(&f.gain, "tx-gain", defaultTXGain, "HackRF transmit gain in `DB`, 0 to 47 (default 0)")
	f.registerOnAir(command)
}

func (f *transmitRadioFlags) registerOnAir(command *cobra.Command) {
	command.Flags().BoolVar(&f.onAir, "on-air", false,
		"let a radio transmit: you hold a licence for the frequency, or use a cable and attenuator")
}

func (f *transmitRadioFlags) defaultRate(name string, signal signalFlags) radio.Hertz {
	return radioRate(name, signal)
}

func (f *transmitRadioFlags) hackrfConfig(name string, signal signalFlags) hackrf.Config {
	config := f.radioFlags.hackrfConfig(name, signal)
	config.TXGain = f.gain
	return config
}

// check finds what open would refuse, other than a missing --on-air, without
// touching a device.
func (f *transmitRadioFlags) check(name string, signal signalFlags) error {
	if kind, _ := parseRadio(name); kind != hackrfRadio {
		return usagef("%s cannot transmit: only a HackRF can", name)
	}
	return checkHackRF(f.hackrfConfig(name, signal))
}

// checkOnAir is check, and refuses to go on without --on-air.
func (f *transmitRadioFlags) checkOnAir(name string, signal signalFlags) error {
	if err := f.check(name, signal); err != nil || f.onAir {
		return err
	}
	return usagef("sending to a radio needs --on-air: you need a licence for %vHz, "+
		"or a cable with at least 30 dB of attenuation in place of antennas", signal.frequency)
}

// open returns a Sink that is switched off however this process ends. It
// starts to transmit once half a second of samples is written, or on Close.
func (f transmitRadioFlags) open(_ context.Context, c *console, name string, signal signalFlags) (radio.Sink, error) {
	if err := f.checkOnAir(name, signal); err != nil {
		return nil, err
	}
	name, err := f.identify(c, name)
	if err != nil {
		return nil, err
	}
	keepProcessorFree()
	config := f.hackrfConfig(name, signal)
	dismiss, err := startGuard(c, config.Library, config.Serial)
	if err != nil {
		return nil, fmt.Errorf("start the process that switches the radio off after a crash: %w", err)
	}
	sink, err := hackrf.OpenSink(config)
	if err != nil {
		dismiss(true)
		return nil, err
	}
	return guardedSink{sink, dismiss}, nil
}
