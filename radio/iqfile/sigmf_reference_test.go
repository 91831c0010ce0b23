package iqfile

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// referenceCheck validates each recording against SigMF's schema, and writes
// its samples again, with SigMF's own library.
const referenceCheck = `
import sys, numpy, sigmf

for name in sys.argv[1:]:
    ours = sigmf.fromfile(name)
    ours.validate()
    data = name + ".theirs.sigmf-data"
    ours.read_samples().astype(numpy.complex64).tofile(data)
    theirs = sigmf.SigMFFile(data_file=data, global_info={"core:datatype": "cf32_le", "core:sample_rate": ours.get_global_field("core:sample_rate")})
    theirs.add_capture(0, dict(ours.get_captures()[0]))
    theirs.tofile(name + ".theirs.sigmf-meta")
    theirs.archive(name + ".archive.sigmf")
`

func TestSigMFLibraryValidatesAndRewritesOurFiles(t *testing.T) {
	if exec.Command("python3", "-c", "import sigmf").Run() != nil {
		t.Skip("SigMF's Python library is not installed (pip install sigmf)")
	}
	dir := t.TempDir()
	save(t, filepath.Join(dir, "ours.cs8"), Options{}, noise(1000))
	x, err := load(filepath.Join(dir, "ours.cs8"), Options{})
	must(t, err)
	var paths []string
	for _, format := range []Format{CF32, CS16, CS8} {
		for _, kind := range []string{"-pair.sigmf-meta", ".sigmf"} {
			paths = append(paths, filepath.Join(dir, string(format)+kind))
			save(t, paths[len(paths)-1], Options{Format: format, Info: someInfo}, x.samples)
		}
	}
	if output, err := exec.Command("python3", append([]string{"-c", referenceCheck}, paths...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, path := range paths {
		for _, kind := range []string{".theirs.sigmf-meta", ".archive.sigmf"} {
			if info := expect(t, path+kind, x.samples); info != someInfo {
				t.Errorf("%s came back as %+v", filepath.Base(path+kind), info)
			}
		}
	}
}
