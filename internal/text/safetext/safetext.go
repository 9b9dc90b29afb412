// Package safetext keeps text from a board, a file or a user harmless wherever it is shown.
package safetext

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxNameBytes keeps a generated file name far below any file system's limit.
const maxNameBytes = 64

// Line returns text as one line that a terminal cannot take for a command. White space becomes a
// blank; control and format characters (direction overrides too) and invalid UTF-8 become U+FFFD.
func Line(text string) string {
	if isPrintableASCII(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsGraphic(r):
			return r
		}
		return utf8.RuneError
	}, text)
}

func isPrintableASCII(text string) bool {
	for at := range len(text) {
		if text[at]-' ' > '~'-' ' {
			return false
		}
	}
	return true
}

// Lines is [Line] for text whose line breaks are wanted.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for n, line := range lines {
		lines[n] = Line(line)
	}
	return strings.Join(lines, "\n")
}

// Short is [Line], cut to at most maxRunes with an ellipsis.
func Short(text string, maxRunes int) string {
	if len(text) <= maxRunes {
		return Line(text)
	}
	count := 0
	for at := range text {
		if count++; count == maxRunes && utf8.RuneCountInString(text[at:]) > 1 {
			return Line(text[:at]) + "…"
		}
	}
	return Line(text)
}

// Cell is [Line] for a CSV cell: a spreadsheet would run text that starts like a formula.
func Cell(text string) string {
	text = strings.TrimSpace(Line(text))
	if text != "" && strings.ContainsRune("=+-@", rune(text[0])) {
		return "'" + text
	}
	return text
}

// FileName returns text as part of a file name that means the same on every system: ASCII letters,
// digits and inner hyphens, with an underscore for anything else. Different texts may give one name.
func FileName(text string) string {
	name := strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-') {
			return r
		}
		return '_'
	}, text)
	return strings.Trim(name[:min(len(name), maxNameBytes)], "_-")
}

// ShellWord is [Line] as one word of a command that the user may paste into a shell.
func ShellWord(text string) string {
	isSpecial := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("/._-+@:", r)
	}
	if text = Line(text); text != "" && !strings.ContainsFunc(text, isSpecial) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Quote makes text from a file or a user safe and short enough for a message, and puts it in quotes.
func Quote(text string) string { return `"` + Short(text, 40) + `"` }
