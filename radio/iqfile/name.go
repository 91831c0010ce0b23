package iqfile

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/licast/licast/radio"
)

// A container is the kind of file around the samples.
type container int

const (
	rawFile container = iota
	wavFile
	rf64File
	sigmfPair
	sigmfArchive
)

const (
	metaExtension = ".sigmf-meta"
	dataExtension = ".sigmf-data"
)

func containerOf(path string) container {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".wav", ".wave":
		return wavFile
	case ".rf64":
		return rf64File
	case metaExtension, dataExtension:
		return sigmfPair
	case ".sigmf":
		return sigmfArchive
	}
	return rawFile
}

func withoutExtension(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

var (
	gqrxName = regexp.MustCompile(`gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc\b`)
	nameWord = regexp.MustCompile(`[\p{L}\d]+(?:\.\d[\p{L}\d]*)?`)
	// As rtl_433 has it, a bare M is a frequency and a bare k a rate.
	frequencyWord = regexp.MustCompile(`^[\d.]+(?:m|[kmg]?hz)$`)
	rateWord      = regexp.MustCompile(`^[\d.]+(?:k|[kmg]?sps)$`)
)

// FormatOf returns the format that the name of a raw file gives, if any.
func FormatOf(path string) (Format, bool) {
	name := strings.ToLower(filepath.Base(path))
	if f, ok := formatNames[strings.TrimPrefix(filepath.Ext(name), ".")]; ok {
		return f, true
	}
	if gqrxName.MatchString(name) && filepath.Ext(name) == ".raw" {
		return CF32, true
	}
	return "", false
}

// nameFacts returns the rates and frequencies in a file's name, as gqrx,
// rtl_433, SDR++, SDR#, HDSDR and hackrf_transfer write them.
func nameFacts(path string) (rates, frequencies []radio.Hertz) {
	add := func(list *[]radio.Hertz, word string) {
		if value, err := radio.ParseHertz(word); err == nil && value > 0 && !slices.Contains(*list, value) {
			*list = append(*list, value)
		}
	}
	name := strings.ToLower(filepath.Base(path))
	if parts := gqrxName.FindStringSubmatch(name); parts != nil {
		add(&frequencies, parts[1])
		add(&rates, parts[2])
		return rates, frequencies
	}
	for _, word := range nameWord.FindAllString(name, -1) {
		switch {
		case frequencyWord.MatchString(word):
			add(&frequencies, word)
		case rateWord.MatchString(word):
			add(&rates, word)
		}
	}
	return rates, frequencies
}
