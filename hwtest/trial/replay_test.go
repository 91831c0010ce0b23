package trial

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/radio"
	"github.com/licast/licast/radio/loopback"
)

// replayOf records one pass of the files through a channel.
func replayOf(t *testing.T, files []string, channel loopback.Channel) (Replay, *bytes.Buffer) {
	var air tape
	if _, err := licast.Transmit(t.Context(), &air, licast.Broadcast{Files: files}); err != nil {
		t.Fatal(err)
	}
	channel.SampleRate, channel.SymbolRate = licast.DefaultSampleRate, licast.DefaultSymbolRate
	source, err := loopback.NewSource(&air, channel)
	if err != nil {
		t.Fatal(err)
	}
	var recording tape
	for piece := make([]complex64, 1<<14); err == nil; {
		var n int
		n, err = source.Read(t.Context(), piece)
		recording.Write(t.Context(), piece[:n])
	}
	log := new(bytes.Buffer)
	open := func() (radio.Source, error) { return &tape{samples: recording.samples}, nil }
	return Replay{Open: open, Recorder: Recorder{Log: log}}, log
}

func TestReplayMeasuresTheGainBesideAStrongNeighbour(t *testing.T) {
	_, files := writeFiles(t, 20_000, 25_000)
	replay, log := replayOf(t, files, loopback.Channel{EsN0: 18, Neighbour: loopback.Neighbour{Offset: 700e3, Gain: 15}, Level: -15})
	if lacking, err := replay.Run(t.Context()); err != nil || lacking != 0 {
		t.Fatal(lacking, err)
	}
	gains := summarise(t, *log).Gains
	if len(gains) != 3 {
		t.Fatalf("%+v", gains)
	}
	for _, gain := range gains[1:] {
		if gain.Measured.Value == nil || math.Abs(*gain.Measured.Value-6) > 0.5 {
			t.Errorf("knowing %v gains %v dB", gain.Known, gain.Measured)
		}
	}
}

func TestReplayOfAWeakRecordingNeedsCopies(t *testing.T) {
	_, files := writeFiles(t, 8000, 8000)
	replay, _ := replayOf(t, files, loopback.Channel{EsN0: 6})
	decoded := map[indexcode.Set]int64{}
	replay.Progress = func(run ReplayRun) { decoded[run.Known] += run.OK }
	if lacking, err := replay.Run(t.Context()); err != nil || lacking != 3 || len(decoded) != 1 {
		t.Errorf("without a copy it lacks %v and decoded %v: %v", lacking, decoded, err)
	}
	replay.Reception.Have = files[:1] // which delivers the other
	if lacking, err := replay.Run(t.Context()); err != nil || lacking != 0 || decoded[0] != 0 || decoded[1] == 0 || decoded[2] == 0 {
		t.Errorf("with a copy it lacks %v and decoded %v: %v", lacking, decoded, err)
	}
}

func TestReplayOfSilence(t *testing.T) {
	_, err := Replay{Open: func() (radio.Source, error) { return &tape{samples: make([]complex64, 1000)}, nil }}.Run(t.Context())
	if err == nil || !strings.Contains(err.Error(), "no signal") {
		t.Error(err)
	}
}
