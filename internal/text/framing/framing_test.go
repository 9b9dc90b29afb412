package framing

import (
	"bytes"
	"testing"
)

func FuzzStripOnlyTakesOffTheEnds(f *testing.F) {
	for _, line := range []string{"M47.75\t43.00M", "$103 600 43;", "t:0.1 ic:9.5*83", "/*1,2*/", "*1", "M", ""} {
		f.Add([]byte(line), []byte(line))
	}
	f.Fuzz(func(t *testing.T, usual, line []byte) {
		var d Detector
		for range maxVotes {
			d.Observe(usual)
		}
		if content, _ := d.Strip(line); !bytes.Contains(line, content) || len(content) == 0 && len(bytes.TrimSpace(line)) > 0 {
			t.Errorf("after %q, %q becomes %q", usual, line, content)
		}
	})
}
