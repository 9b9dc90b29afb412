package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// layers follow the flow of data. A package may import only from its own layer and those before it.
// The simulator comes before the estimators, and the screen before the run and the monitor, which it sees only through snapshots.
var layers = []string{
	"protocol", "internal/text", "internal/sim", "serial", "internal/dsp/simd", "record",
	"internal/source/rows", "internal/dsp", "estimate", "calib", "internal/profiles", "internal/source",
	"internal/engine", "internal/snapshot", "tui", "internal/run", "internal/analysis", "internal/monitor", "internal/cli", "internal/testkit",
}

func layerOf(folder string) int {
	for ; folder != "." && folder != "internal"; folder = path.Dir(folder) {
		if at := slices.Index(layers, folder); at >= 0 {
			return at
		}
	}
	return -1
}

func TestNoImportRunsAgainstTheFlow(t *testing.T) {
	imports := 0
	err := fs.WalkDir(os.DirFS("."), ".", func(name string, _ fs.DirEntry, err error) error {
		folder := path.Dir(name)
		if err != nil || folder == "." || name[0] == '.' || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		if layerOf(folder) < 0 {
			t.Errorf("%s is in no layer", folder)
		}
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "gatescope/"); ours {
				if imports++; layerOf(imported) > layerOf(folder) {
					t.Errorf("%s imports %s, which comes after it", name, imported)
				}
			}
		}
		return nil
	})
	if err != nil || imports == 0 {
		t.Fatalf("%d imports found: %v", imports, err)
	}
}

func TestInternalHasFewFolders(t *testing.T) {
	const most = 13
	if folders, err := os.ReadDir("internal"); err != nil || len(folders) > most {
		t.Errorf("internal has %d folders, want at most %d: %v", len(folders), most, err)
	}
}
