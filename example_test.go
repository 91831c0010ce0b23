package licast_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/licast/licast"
	"github.com/licast/licast/radio/iqfile"
	"github.com/licast/licast/radio/loopback"
)

// Two files go out in one signal. At 6 dB, far too little for both, a receiver
// that holds one gets the other.
func Example() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "licast"))
	defer os.RemoveAll(dir)
	maps, news, air := filepath.Join(dir, "maps"), filepath.Join(dir, "news"), filepath.Join(dir, "air.cs8")
	check(os.WriteFile(maps, []byte("the same as yesterday"), 0o666))
	check(os.WriteFile(news, []byte("rain later"), 0o666))

	sink := must(iqfile.Create(air, iqfile.Options{}))
	must(licast.Transmit(ctx, sink, licast.Broadcast{Files: []string{maps, news}}))
	check(sink.Close())

	channel := loopback.Channel{SampleRate: licast.DefaultSampleRate, SymbolRate: licast.DefaultSymbolRate, EsN0: 6}
	source := must(loopback.NewSource(must(iqfile.Open(air, iqfile.Options{})), channel))
	defer source.Close()
	summary := must(licast.Receive(ctx, source, licast.Reception{Dir: filepath.Join(dir, "got"), Have: []string{maps}}))
	for _, file := range summary.Files {
		fmt.Printf("%s, %s: %s\n", file.Name, file.State, must(os.ReadFile(file.Path)))
	}
	// Output:
	// maps, cached: the same as yesterday
	// news, delivered: rain later
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
