package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// The styles of the made-up workbooks.
const sheetStyles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\.mm\.yyyy\ hh:mm"/><numFmt numFmtId="165" formatCode="0.0 &quot;ms&quot;;[Red]0.0"/>
<numFmt numFmtId="166" formatCode="[h]:mm:ss.000"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="166"/><xf numFmtId="14"/><xf numFmtId="21"/></cellXfs></styleSheet>`

// cellsOf makes a sheet's rows from lines of cells with bars between them. A cell is a number, with its style after @;
// a text; or XML as it stands.
func cellsOf(text string) string {
	var xml strings.Builder
	for row, line := range strings.Split(text, "\n") {
		fmt.Fprintf(&xml, `<row r="%d">`, row+1)
		for column, cell := range strings.Split(line, "|") {
			switch value, style, _ := strings.Cut(cell, "@"); {
			case cell == "" || cell[0] == '<':
				xml.WriteString(cell)
			case strings.Trim(value, "-0123456789.E") == "":
				fmt.Fprintf(&xml, `<c r="%c%d" s="0%s"><v>%s</v></c>`, 'A'+column, row+1, style, value)
			default:
				fmt.Fprintf(&xml, `<c r="%c%d" t="inlineStr"><is><t>%s</t></is></c>`, 'A'+column, row+1, cell)
			}
		}
		xml.WriteString("</row>")
	}
	return xml.String()
}

// book makes a workbook from pairs of a sheet's attributes and its rows.
func book(properties string, sheets ...string) string {
	const kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
	tabs, relations := "", `<Relationship Id="a" Type="`+kinds+`styles" Target="styles.xml"/><Relationship Id="b" Type="`+kinds+`sharedStrings" Target="/xl/sharedStrings.xml"/>`
	parts := []string{"xl/styles.xml", sheetStyles, "xl/sharedStrings.xml",
		`<sst><si><t>t (s)</t></si><si><r><t>i</t></r><r><rPr/><t xml:space="preserve">c&#10;(mA)</t></r><rPh><t>x</t></rPh></si></sst>`}
	for n := 0; n < len(sheets); n += 2 {
		tabs += fmt.Sprintf(`<sheet %s r:id="s%d"/>`, sheets[n], n)
		relations += fmt.Sprintf(`<Relationship Id="s%d" Type="%sworksheet" Target="worksheets/%[1]d.xml"/>`, n, kinds)
		parts = append(parts, fmt.Sprintf("xl/worksheets/%d.xml", n), "<worksheet><sheetData>"+sheets[n+1]+"</sheetData></worksheet>")
	}
	return archiveOf(append(parts, "xl/workbook.xml", "<workbook><workbookPr "+properties+"/><sheets>"+tabs+"</sheets></workbook>",
		"xl/_rels/workbook.xml.rels", "<Relationships>"+relations+"</Relationships>")...)
}

func archiveOf(namesAndTexts ...string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for part := range slices.Chunk(namesAndTexts, 2) {
		w, _ := archive.CreateHeader(&zip.FileHeader{Name: part[0]})
		_, _ = io.WriteString(w, part[1])
	}
	_ = archive.Close()
	return data.String()
}

func sheetOf(text string) string { return book("", `name="Sheet1"`, cellsOf(text)) }

const plainSheet = "t (s)|a\n0|1\n1|2"

var twoSheets = book("", `name="Cold"`, cellsOf(plainSheet), `name="Hot"`, cellsOf("t (s)|b\n0|3\n1|4"))

var sheets = []example{
	{name: "below a title, away from the corner", text: sheetOf("Ageing run 12\n\n|t (ms)|Vce(on) [mV]\n|0|1.234E3\n|1|1500"), want: "0 0.001 | Vce(on)[V]vce_on 1.234 1.5"},
	{name: "shared and rich texts", text: sheetOf(`<c t="s"><v>0</v></c><c t="s"><v>1</v></c>` + "\n0|5\n1|6"), want: "0 1 | ic[A]ic 0.005 0.006"},
	{name: "stored, not shown", text: sheetOf("t (s)|a\n0|1.2345@2\n1|1.5@2"), want: "0 1 | a[] 1.2345 1.5"},
	{name: "dates", text: sheetOf("Time|a\n45356.9999971065@1|1\n45357@1|2\n45357.0000115741@1|3"), want: "0 0.25 1.25 | a[] 1 2 3"},
	{name: "date and clock apart", text: sheetOf("Date|Time|a\n45356@4|0.5@5|1\n45358@4|0.25@5|2"), want: "0 151200 | a[] 1 2"},
	{name: "elapsed hours", text: sheetOf("Time|a\n0@3|1\n0.75@3|2\n5.5@3|3"), want: "0 64800 475200 | a[] 1 2 3"},
	{name: "formulas", text: sheetOf("t (s)|a\n0|<c><f>1+2</f><v>3</v></c>\n1|<c t=\"b\"><v>1</v></c>"), want: "0 1 | a[] 3 1"},
	{name: "a formula's error", text: sheetOf("t (s)|a\n0|1\n1|<c t=\"e\"><f>1/0</f><v>#DIV/0!</v></c>\n2|3"), want: "0 1 2 | a[] 1 NaN 3", warning: "from B3 on"},
	{name: "never calculated", text: sheetOf("t (s)|a\n0|1\n1|<c><f>1+2</f></c>\n2|3"), want: "0 1 2 | a[] 1 NaN 3", warning: "no value is stored"},
	{name: "an empty last cell", text: sheetOf("t (s)|a|b\n0|1|2\n1|3\n2|5|6"), want: "0 1 2 | a[] 1 3 5 | b[] 2 NaN 6"},
	{name: "a sum beside the table", text: sheetOf("t (s)|a\n0|1\n1|2||6\n2|3"), want: "0 1 2 | a[] 1 2 3", warning: "line 3"},
	{name: "commas in text beside stored numbers", text: sheetOf("t (s)|a\n1.234|1,5\n2.345|1,250"), want: "1.234 2.345 | a[] 1.5 1.25"},
	{name: "thousands before the first comma", text: sheetOf("t (s)|a|b\n0|<c t=\"str\"><v>1.200</v></c>|3\n1.234|4|1,5"), want: "0 1.234 | a[] 1200 4 | b[] 3 1.5"},
	{name: "a doubtful comma", text: sheetOf("t (s)|a\n1.234|1,500"), want: "cell B2: the comma"},
	{name: "that comma, named", text: sheetOf("t (s)|a\n1.234|1,500"), options: Options{Decimal: "comma"}, want: "1.234 | a[] 1.5"},
	{name: "a CSV in the first column", text: sheetOf("t (s);a\n0,5;1\n1,5;2"), want: "0.5 1.5 | a[] 1 2"},
	{name: "a bad cell", text: sheetOf("t (s)|a\n0|1\n\n\n1|2\n2|broken\n3|4"), want: `line 6: "broken"`},
	{name: "empty and hidden sheets", text: book("", `name="A"`, "", `name="B" state="hidden"`, cellsOf("7"), `name="C"`, cellsOf(plainSheet)), want: "0 1 | a[] 1 2"},
	{name: "several sheets", text: twoSheets, want: `several sheets ("Cold", "Hot"); choose one with --sheet`},
	{name: "a sheet by name", text: twoSheets, options: Options{Sheet: "hot"}, want: "0 1 | b[] 3 4"},
	{name: "a sheet by number", text: twoSheets, options: Options{Sheet: "1"}, want: "0 1 | a[] 1 2"},
	{name: "no such sheet", text: twoSheets, options: Options{Sheet: "3"}, want: `found "Cold", "Hot"`},
	{name: "cut short", text: twoSheets[:len(twoSheets)-40], want: "damaged or cut short"},
	{name: "a changed digit", text: strings.Replace(sheetOf(plainSheet), "<v>2<", "<v>7<", 1), want: "damaged or cut short"},
	{name: "an endless cell", text: sheetOf(strings.Repeat("x", 2<<20)), want: "a cell or a tag of more than"},
	{name: "a letter", text: archiveOf("[Content_Types].xml", "", "word/document.xml", ""), want: "no Excel workbook"},
	{name: ".xlsb", text: archiveOf("xl/workbook.bin", ""), want: "save it as .xlsx"},
	{name: ".ods", text: archiveOf("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), want: "save it as .xlsx"},
	{name: ".xls", text: "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\x00\x00", want: "save it as .xlsx"},
}

func TestSheets(t *testing.T) {
	for _, e := range sheets {
		e.check(t)
	}
}

func TestBothDateSystemsGiveTheSameDay(t *testing.T) {
	for properties, days := range map[string]string{"": "45356.5", `date1904="1"`: "43894.5"} {
		c, err := load(Options{}, book(properties, `name="A"`, cellsOf("Time|a\n"+days+"@1|1\n"+days+"1@1|2")))
		if err != nil || c.Started.Format("2006-01-02 15:04") != "2024-03-05 12:00" {
			t.Errorf("%s: %v, %v", properties, c, err)
		}
	}
}

func TestTjPointsInAWorkbook(t *testing.T) {
	type point struct{ CurrentA, VceV, TjC float64 }
	data := sheetOf("Curve tracer\nIc (A)|25 °C|125 °C\n100|1.125|1.25")
	got, _, err := ReadPoints[point](Input{Reader: strings.NewReader(data)}, Options{})
	if want := []point{{100, 1.125, 25}, {100, 1.25, 125}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestASheetThatUnpacksToTooMuchIsRefusedBeforehand(t *testing.T) {
	data := []byte(sheetOf(plainSheet))
	const sizeBeforeName = 22 // In the archive's directory.
	copy(data[bytes.LastIndex(data, []byte("xl/worksheets/0.xml"))-sizeBeforeName:], "\x00\x00\x00\x80")
	example{text: string(data), want: "unpacks to more than the limit"}.check(t)
}

func FuzzSheet(f *testing.F) {
	f.Add(cellsOf("Time|a\n45356.5@1|1\n45357@1|2,5"))
	f.Add(cellsOf(`<c t="s"><v>0</v></c><c t="s"><v>1</v></c>` + "\n0@3|<c t=\"e\"><f>1/0</f><v>#N/A</v></c>\n1@3|6"))
	f.Fuzz(func(t *testing.T, rows string) { checkAnyFile(t, book("", `name="A"`, rows)) })
}

// checkAnyFile wants an error or a sound capture.
func checkAnyFile(t *testing.T, data string) {
	c, err := load(Options{SampleInterval: map[bool]string{true: "1s"}[len(data)%16 == 0]}, data)
	if err != nil {
		checkHarmless(t, err.Error())
		return
	}
	defer c.Close()
	if !slices.IsSorted(c.TimeS.Load()) || slices.ContainsFunc(c.Columns, func(column Column) bool { return column.Values.Len() != c.TimeS.Len() }) {
		t.Errorf("got %s", summary(c))
	}
	checkHarmless(t, summary(c)+strings.Join(c.Warnings, ""))
}
