package main

import (
	"errors"
	"math"
	"os"
	"testing"

	"github.com/licast/licast"
	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/internal/thresholds"
)

func TestModesMeasureResumesAndAgreesWithTheTable(t *testing.T) {
	simFolder(t)
	key := thresholds.Key{Constellation: "eisenstein-7x7", CodeRate: "1/2", Frame: "normal"}
	var earlier thresholds.Table
	for _, key.Known = range []indexcode.Set{0, 1} {
		earlier.Set(thresholds.Entry{Key: key, EsN0: 99})
	}
	if err := errors.Join(writeTable("t.json", earlier), writeTable("t.json.partial", earlier)); err != nil {
		t.Fatal(err)
	}
	simPrint(t, "modes --measure --constellation eisenstein-7x7 --code-rate 1/2 --frame normal --confirm 16 -o t.json", exitDone, "resuming after 2")
	table, err := readTable("t.json")
	if _, statErr := os.Stat("t.json.partial"); err != nil || statErr == nil || len(table) != 3 || table[1].EsN0 != 99 {
		t.Fatalf("%+v, %v, %v", table, err, statErr)
	}
	mode, _ := licast.Mode{}.WithDefaults(2)
	if listed := mode.Threshold(2); !listed.Measured || math.Abs(table[2].EsN0-listed.EsN0) > 0.15 {
		t.Errorf("measured %+v, and the table lists %+v", table[2], listed)
	}
	simPrint(t, "modes --measure --pilots dense", exitUsage, "normal pilots")
}

func TestEveryModeThatCanBeMeasuredIsInTheTable(t *testing.T) {
	modes, err := selectModes(&modeFlags{})
	if err != nil {
		t.Fatal(err)
	}
	for _, mode := range modes {
		for _, known := range everySet(mode.Code.Messages()) {
			threshold := mode.Threshold(known)
			if !threshold.Measured {
				t.Errorf("%v, known %v, is not measured", mode, known)
			}
			for k := range mode.Code.Messages() {
				if more := mode.Threshold(known.With(k)); !known.Has(k) && more.EsN0 >= threshold.EsN0 {
					t.Errorf("%v, known %v: message %d gains nothing", mode, known, k+1)
				}
			}
		}
	}
}
