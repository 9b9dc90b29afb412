//go:build linux

package cli_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"gatescope/internal/testkit/clitest"
)

// TestManualExamples runs the examples of the README and of each page in docs.
//
//   - An example is a line of an sh block that starts with "gatescope", or of a console block that starts with
//     "$ gatescope". Lines that start with another program, such as sudo or go, are skipped.
//   - The lines of one block run in order through a shell, for a user who has never run the program.
//   - Each must exit with 0, or with 1 if it is a check. One that runs until it is stopped is stopped.
//   - In a console block, each line of output that is shown must be printed, but for its numbers. "…" leaves text out.
//   - A toml block must be valid TOML that the program accepts.
//
// The files and ports that the examples name are made by manual_standins_test.go.
func TestManualExamples(t *testing.T) {
	root := clitest.Testdata("..")
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	blocks := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		for _, block := range codeBlocks(t, page) {
			if block.language != "toml" && len(block.examples()) == 0 {
				continue
			}
			blocks++
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				block.run(t)
			})
		}
	}
	if blocks < 20 {
		t.Errorf("only %d blocks of examples were found", blocks)
	}
}

var markdownLink = regexp.MustCompile(`\]\(([^):]*?)(?:#([^)]+))?\)`)

func TestManualLinksLeadSomewhere(t *testing.T) {
	readme := clitest.Testdata("../README.md")
	pages, _ := filepath.Glob(clitest.Testdata("../docs/*.md"))
	for _, page := range append(pages, readme) {
		if name := "docs/" + filepath.Base(page); page != readme && !strings.Contains(pageText(t, readme), "("+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, link := range markdownLink.FindAllStringSubmatch(pageText(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !slices.Contains(anchors(pageText(t, target)), link[2]) {
				t.Errorf("%s: the link %s leads nowhere", filepath.Base(page), link[0])
			}
		}
	}
}

// anchors are the names by which a page's headings are linked to.
func anchors(page string) (names []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

func pageText(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

type codeBlock struct{ language, text string }

func codeBlocks(t *testing.T, page string) (blocks []codeBlock) {
	for _, match := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$").FindAllStringSubmatch(pageText(t, page), -1) {
		block := codeBlock{match[1], match[2]}
		if block.language == "" && strings.HasPrefix(block.text, "gatescope ") {
			t.Errorf("%s: mark this block as sh, so that it is run:\n%s", page, block.text)
		}
		blocks = append(blocks, block)
	}
	return blocks
}

// manualExample is a command line, and the lines of its output that the page shows.
type manualExample struct {
	line  string
	shown []string
}

func (b codeBlock) examples() (examples []manualExample) {
	prompt, isShell := map[string]string{"sh": "", "console": "$ "}[b.language]
	if !isShell {
		return nil
	}
	for line := range strings.SplitSeq(b.text, "\n") {
		if strings.HasPrefix(line, prompt+"gatescope ") {
			command, _, _ := strings.Cut(line[len(prompt):], " # ")
			examples = append(examples, manualExample{line: strings.TrimSpace(command)})
		} else if last := len(examples) - 1; prompt != "" && last >= 0 {
			examples[last].shown = append(examples[last].shown, line)
		}
	}
	return examples
}

func (b codeBlock) run(t *testing.T) {
	desk := newManualDesk(t)
	if b.language == "toml" {
		desk.accept(b.text)
	}
	for _, example := range b.examples() {
		output := shapeOfText(desk.run(example.line))
		for _, shown := range example.shown {
			for part := range strings.SplitSeq(shown, "…") {
				if !strings.Contains(output, shapeOfText(part)) {
					t.Errorf("%s\ndoes not print %q, but:\n%s", example.line, part, output)
				}
			}
		}
	}
}

var printedNumber = regexp.MustCompile(`-?\d[\d.]*`)

// shapeOfText is text without its numbers and its layout, which may change with any estimator.
func shapeOfText(text string) string {
	return strings.Join(strings.Fields(printedNumber.ReplaceAllString(text, "0")), " ")
}

// accept gives a spec or a profile to a command that reads it.
func (d *manualDesk) accept(document string) {
	var keys map[string]any
	if err := toml.Unmarshal([]byte(document), &keys); err != nil {
		d.t.Fatalf("%v in:\n%s", err, document)
	}
	d.write("example.toml", document)
	switch {
	case keys["protocol"] != nil: // TestTheManualsBoardFilesWork gives these their boards.
	case keys["limit"] != nil:
		d.run("gatescope check run.gsr --spec example.toml")
	default:
		d.run("gatescope calibrate show --profile example.toml")
	}
}

// run carries out one line, and returns what it printed.
func (d *manualDesk) run(line string) string {
	d.t.Helper()
	words := strings.Fields(line)
	has := func(word string) bool { return slices.Contains(words, word) }
	opensMonitor := strings.ContainsAny(words[1], "/.:") || slices.Contains([]string{"demo", "monitor", "replay"}, words[1])
	command := d.shell(d.withStandIns(line, opensMonitor || has("--board") || has("--detach")))

	status, output := 0, ""
	switch {
	case opensMonitor:
		screen := clitest.OpenConsole(d.t, command)
		screen.Await(`q quit|gatescope:`)
		screen.Press("q")
		status, output = screen.Wait(), screen.Screen()
	case words[1] == "sim" && !has("-o"), words[1] == "record" && !has("--for") && !has("--detach"):
		screen := clitest.OpenConsole(d.t, command)
		screen.Await(`/dev/|(?i:recording)|gatescope:`)
		screen.Signal(syscall.SIGINT)
		status, output = screen.Wait(), screen.Screen()
	default:
		var printed strings.Builder
		command.Stdout, command.Stderr = &printed, &printed
		status = clitest.Start(d.t, command).Wait()
		output = printed.String()
	}
	if status != 0 && (status != 1 || words[1] != "check") {
		d.t.Errorf("%s\nexits with %d:\n%s", line, status, output)
	}
	return output
}

func (d *manualDesk) shell(line string) *exec.Cmd {
	program := d.Command()
	command := exec.Command("sh", "-c", "exec "+line)
	command.Dir = program.Dir
	command.Env = slices.Concat(program.Env, []string{"PATH=" + filepath.Dir(program.Path) + ":" + os.Getenv("PATH")})
	return command
}
