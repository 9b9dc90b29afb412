package calib_test

import (
	"bytes"
	"maps"
	"os"
	"strings"
	"testing"

	"gatescope/calib"
)

func TestVersion3IsWrittenOnlyForDerivedSignals(t *testing.T) {
	text := must(os.ReadFile("testdata/profile-v3.toml"))(t)
	p := must(calib.Parse(text))(t)
	if !maps.Equal(p.Roles(), map[string]string{"io": "ia", "io.2": "=-(ia+ib)", "P dc": "=Vdc*Idc"}) || !bytes.Equal(p.Marshal(), text) {
		t.Errorf("it comes back as:\n%s", p.Marshal())
	}
	head, _, _ := bytes.Cut(text, []byte("\n[leg."))
	if mapped := must(calib.Parse(head))(t).WithRole("io.2", "ic").WithRole("P dc", "").Marshal(); !bytes.Contains(mapped, []byte("version = 2")) {
		t.Errorf("with only a map it is:\n%s", mapped)
	}
	for text, cause := range map[string]string{"[derive]\np = 'a+*b'": "character 3", "[map]\nic = 'a'\n[derive]\nic = 'b'": "twice"} {
		if _, err := calib.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}
