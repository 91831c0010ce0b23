// Command licast broadcasts several files in one radio signal, and receives
// them at a lower SNR for each file that the receiver already holds.
//
// Each command has a file of its own here. They share the console (output),
// the signal flags, and the opening of sources and sinks.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitDone       = 0
	exitFailure    = 1
	exitUsage      = 2
	exitIncomplete = 3 // the input ended before every wanted file arrived
)

// stopGrace is how long a second signal waits for radios to be switched off.
const stopGrace = 3 * time.Second

func main() {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe becomes an error that is reported
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		<-signals
		time.Sleep(stopGrace)
		os.Exit(exitFailure)
	}()
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run executes one command line and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	c := newConsole(stdin, stdout, stderr)
	c.interrupt = ctx.Done()
	root := newRootCommand(c)
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	c.status("")
	if err == nil && c.failed != nil {
		err = exitError{exitFailure, c.failed}
	}
	if err == nil {
		return exitDone
	}
	c.emitFailure(err)
	c.warnf("%v", err)
	status := exitUsage // cobra's own errors are all about the command line
	if exit, ok := errors.AsType[exitError](err); ok {
		status = exit.status
	}
	if status == exitUsage {
		fmt.Fprintf(stderr, "See '%s --help'.\n", command.CommandPath())
	}
	return status
}

func newRootCommand(c *console) *cobra.Command {
	root := &cobra.Command{
		Use:   "licast",
		Short: "Broadcast several files in one signal, on lattice index codes",
		Long: `licast sends K files in one radio signal. A receiver that already holds some of
them decodes the rest at a far lower SNR. Start with: licast loopback

Exit status: 0 done, 1 failure, 2 usage, 3 the input ended before every wanted
file arrived.`,
		Version:       releaseName(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(explainFlag)
	root.SetVersionTemplate("licast {{.Version}}\n")
	root.SetIn(c.stdin)
	root.SetOut(c.stdout)
	root.SetErr(c.stderr)
	root.PersistentFlags().BoolVar(&c.json, "json", false, "print JSON Lines; the last line is the summary")
	for _, command := range []*cobra.Command{
		newTxCommand(c), newRxCommand(c), newChannelCommand(c), newLoopbackCommand(c),
		newModesCommand(c), newDesignCommand(c), newSimCommand(c), newBenchCommand(c),
		newDevicesCommand(c), newHwtestCommand(c), newTrialCommand(c), newReportCommand(c),
		newVersionCommand(c),
	} {
		if command != nil {
			classifyErrors(command)
			root.AddCommand(command)
		}
	}
	return root
}

// exitError carries the exit status of a failure.
type exitError struct {
	status int
	cause  error
}

func (e exitError) Error() string { return e.cause.Error() }
func (e exitError) Unwrap() error { return e.cause }

// usagef reports a mistake in the command line.
func usagef(format string, args ...any) error {
	return exitError{exitUsage, fmt.Errorf(format, args...)}
}

// incompletef reports that the input ended before every wanted file arrived.
func incompletef(format string, args ...any) error {
	return exitError{exitIncomplete, fmt.Errorf(format, args...)}
}

// classifyErrors makes any error without a status, from the command or one
// below it, a failure, and an unknown subcommand a usage error.
func classifyErrors(command *cobra.Command) {
	for _, child := range command.Commands() {
		classifyErrors(child)
	}
	inner := command.RunE
	if inner == nil {
		command.Args = noArguments
		inner = func(command *cobra.Command, _ []string) error { return command.Help() }
	}
	command.RunE = func(command *cobra.Command, args []string) error {
		err := inner(command, args)
		if _, classified := errors.AsType[exitError](err); err == nil || classified {
			return err
		}
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		return exitError{exitFailure, err}
	}
}
