package report

import (
	"embed"
	"html/template"
	"io"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

//go:embed *.html
var templates embed.FS

//go:embed page.css
var style string

// writePage writes one of the pages. The templates are parsed only here, so that other commands start no slower for them.
func writePage(out io.Writer, name string, data any) error {
	pages, err := template.New("").Funcs(template.FuncMap{
		"style": func() template.CSS { return template.CSS(style) },
		// quoted cuts text at its backquotes: every second part is a command.
		"quoted": func(text string) []string { return strings.Split(text, "`") },
		"odd":    func(n int) bool { return n%2 == 1 },
		"side":   func(n int) string { return sideNames[n] },
		"line":   safetext.Line, "lines": safetext.Lines, "join": strings.Join, "figure": dpt.Format, "format": number.Format,
	}).ParseFS(templates, "*.html")
	if err != nil {
		return err
	}
	return pages.ExecuteTemplate(out, name, data)
}
