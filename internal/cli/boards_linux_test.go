package cli_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

// standIn is a controller on a pty. It keeps what it is sent, and trips when told to.
type standIn struct {
	sim.Controller
	name string

	mu    sync.Mutex
	heard []byte
	nowS  float64
}

func newStandIn(t *testing.T, preset string) *standIn {
	port, err := sim.OpenPTY()
	if err != nil {
		t.Fatal(err)
	}
	s := &standIn{Controller: sim.NewController(preset), name: port.Source}
	go func() { _ = sim.Serve(t.Context(), s, port) }()
	return s
}

func (s *standIn) Run(_ float64, received []byte) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heard = append(s.heard, received...)
	return s.Controller.Run(s.nowS, received)
}

func (s *standIn) trip() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.nowS = 12.2
}

func (s *standIn) count(text string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return bytes.Count(s.heard, []byte(text))
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("no %q in %.2000s", word, text)
		}
	}
}

func TestAControllersFaultIsATripWithAllThatFollows(t *testing.T) {
	t.Parallel()
	u, board := clitest.NewUser(t), newStandIn(t, "vesc")
	_ = os.WriteFile(u.Path("mine.toml"), []byte(u.Run("boards", "vesc")), 0o600)
	screen := u.Open(board.name, "--board", "mine.toml", "--record", "run.gsr", "--on-trip", "echo $GATESCOPE_CAUSE > hook.txt")
	screen.Await(`reply \d\.\d s ago`)
	wantWords(t, u.Run("status", "--json"), `"reply_age_s"`, `"timeouts"`)
	wantRefusal(t, u, "takes no lines", "send", board.name, "reboot")
	board.trip()
	screen.Await("TRIP +ABS_OVER_CURRENT")
	clitest.Until(t, func() bool {
		text, _ := os.ReadFile(u.Path("hook.txt"))
		return string(text) == "ABS_OVER_CURRENT\n"
	}, screen.Screen)
	screen.Press(":q")
	screen.Await("takes no lines")
	screen.Press("\x03")
	screen.Wait()
	_ = os.Remove(u.Path("mine.toml"))
	wantWords(t, u.Run("info", "--json", "run.gsr"), `"cause": "ABS_OVER_CURRENT"`, `"source": "board"`, `"trip_count": 1`)
	wantWords(t, u.Run("report", "run.gsr", "-o", "-"), "Controller fault ABS_OVER_CURRENT")
	if board.count("reboot") > 0 {
		t.Error("a line reached a board of frames")
	}
}

func TestTheConsoleSendsOnEnterAndNeverOnAPaste(t *testing.T) {
	t.Parallel()
	u, board := clitest.NewUser(t), newStandIn(t, "openinverter")
	screen := u.Open(board.name, "--board", "openinverter", "--record", "run.gsr")
	screen.Await(`reply \d`)
	for _, paste := range []string{"\x1b[200~start 2\rstop\r\x1b[201~", "start 2\rstop\r"} {
		screen.Press(":" + paste)
		screen.Await("pasted line end sends nothing")
		screen.Press("\x1b")
		screen.Await("q quit")
	}
	screen.Press(":get fstat\r")
	screen.Await("sent: get fstat", `7\.30`)
	wantWords(t, u.Run("send", board.name, "get nothing"), "Unknown parameter: 'nothing'")
	screen.Press("q")
	screen.Wait()
	if got := [3]int{board.count("start") + board.count("stop"), board.count("\nget fstat\n"), board.count("\nget nothing\n")}; got != [3]int{0, 1, 1} {
		t.Errorf("the pasted, typed and sent lines came %v times", got)
	}
}

func TestAViewerSendsNoLine(t *testing.T) {
	t.Parallel()
	if os.Getuid() != 0 {
		t.Skip("only root can act as other users")
	}
	group := uint32(40000 + os.Getpid()%10000)
	u, board, viewer := clitest.NewUser(t), newStandIn(t, "openinverter"), clitest.NewOtherUser(t, 60003, group)
	u.Open(board.name, "--board", "openinverter", "--share", fmt.Sprint(group)).Await(`reply \d`)
	wantRefusal(t, viewer, "watching only", "send", board.name, "start 2")
	screen := viewer.Open(board.name)
	screen.Await(`reply \d`)
	screen.Press(":start 2")
	screen.Await("watching only")
	screen.Press("\r")
	screen.Await("q quit")
	if board.count("start") > 0 {
		t.Error("a viewer's line reached the board")
	}
}

func TestWithoutBoardNothingIsSentAndBinaryDataBringsAHint(t *testing.T) {
	t.Parallel()
	u, board := clitest.NewUser(t), newStandIn(t, "openinverter")
	wantRefusal(t, u, "--board", "info", board.name, "--for", "300ms")
	_ = os.WriteFile(u.Path("bad.toml"), []byte("version = 1\nprotocol = \"lines\"\nbuad = 9600\n"), 0o600)
	wantRefusal(t, u, `line 3: unknown key "buad"`, "info", board.name, "--board", "bad.toml")
	if board.count("") > 1 {
		t.Errorf("it sent %q", board.heard)
	}
	for hint, wire := range map[string][]byte{
		"--board justfloat": sim.NewController("justfloat").Run(0.2, nil),
		"needs --board":     bytes.Repeat([]byte{0xAA, 0xBB, 0x34, 0x12, 0x01, 0x47}, 50),
	} {
		_ = os.WriteFile(u.Path("dump.bin"), wire, 0o600)
		wantRefusal(t, u, hint, "info", "dump.bin")
	}
}

func TestTheManualsBoardFilesWork(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	page, _ := os.ReadFile(filepath.Join(clitest.Testdata(".."), "docs", "boards.md"))
	files := regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllSubmatch(page, -1)
	for n, c := range []struct{ wire, want string }{
		{"\x01\x03\x04\x00\x7b\x23\x10\x92\xd6", "0,12.3,8976,"},
		{"\xaa\xbb\xe8\x03\x00\x00\x7b\x00\x08\x6e", "1,12.3,8"},
	} {
		_ = os.WriteFile(u.Path("board.toml"), files[n][1], 0o600)
		_ = os.WriteFile(u.Path("dump.bin"), []byte(c.wire), 0o600)
		wantWords(t, u.Run("export", "--channels", "dump.bin", "--board", "board.toml"), c.want)
	}
}
