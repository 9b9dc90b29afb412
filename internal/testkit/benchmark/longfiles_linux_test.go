package benchmark

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"syscall"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// infoCost is the peak memory and the CPU time of info on a file of so many rows, or on a pipe that sends it.
// The file is written in pieces, since a child's peak starts at its parent's.
func infoCost(b *testing.B, write func(w io.Writer, rows int), rows int, piped bool) (peakMB, cpuS float64) {
	u := clitest.NewUser(b)
	file, err := os.Create(u.Path("long"))
	if err != nil {
		b.Fatal(err)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	out := bufio.NewWriter(file)
	write(out, rows)
	command := u.Command("info", "--json", "long")
	if piped {
		command = u.Command("info", "--json", "-")
		command.Stdin = io.NewSectionReader(file, 0, math.MaxInt64)
	}
	flushErr := out.Flush()
	printed, err := command.Output()
	if err = errors.Join(flushErr, err); err != nil || !strings.Contains(string(printed), text(`"samples": %d`, rows)) {
		b.Fatalf("%v: %s", err, printed)
	}
	state := command.ProcessState
	return float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6, (state.UserTime() + state.SystemTime()).Seconds()
}

func writeISF(w io.Writer, points int) {
	fmt.Fprintf(w, `:WFMPRE:BYT_NR 2;BN_FMT RI;BYT_OR MSB;WFID "Ch1";XINCR 1E-9;YMULT 0.02;YUNIT "V";:CURVE #9%09d`, 2*points)
	code := make([]byte, 2)
	for n := range points {
		binary.BigEndian.PutUint16(code, uint16(int16(30000*math.Sin(float64(n)/1000))))
		_, _ = w.Write(code)
	}
}

func writeCSV(w io.Writer, rows int) {
	fmt.Fprintln(w, "Time (s),CH1,CH2")
	for n := range rows {
		fmt.Fprintf(w, "%.3f,%.4f,%d\n", float64(n)/1000, math.Sin(float64(n)/100), n%77)
	}
}

func writeXLSX(w io.Writer, rows int) {
	archive := zip.NewWriter(w)
	part := func(name, start string) io.Writer {
		w, _ := archive.Create(name)
		_, _ = io.WriteString(w, start)
		return w
	}
	part("xl/workbook.xml", `<workbook><sheets><sheet name="Log" r:id="a"/></sheets></workbook>`)
	part("xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="worksheet" Target="log.xml"/></Relationships>`)
	sheet := part("xl/log.xml", `<worksheet><sheetData><row><c t="str"><v>Time (s)</v></c><c t="str"><v>CH1</v></c><c t="str"><v>CH2</v></c></row>`)
	for n := range rows {
		fmt.Fprintf(sheet, `<row r="%d"><c r="A%[1]d"><v>%.3[2]f</v></c><c r="B%[1]d"><v>%.4[3]f</v></c><c r="C%[1]d"><v>%[4]d</v></c></row>`,
			n+2, float64(n)/1000, math.Sin(float64(n)/100), n%77)
	}
	fmt.Fprint(sheet, "</sheetData></worksheet>")
	_ = archive.Close()
}

func BenchmarkMemoryOnLongFiles(b *testing.B) {
	const mostMB, mostGrowth = 100, 1.2
	for _, c := range []struct {
		what  string
		write func(io.Writer, int)
		rows  int
		piped bool
	}{
		{"25.6 million points in an .isf", writeISF, 25_600_000, false},
		{"the same on a pipe", writeISF, 25_600_000, true},
		{"10 million rows of CSV", writeCSV, 10_000_000, false},
	} {
		shortMB, _ := infoCost(b, c.write, c.rows/10, c.piped)
		longMB, cpuS := infoCost(b, c.write, c.rows, c.piped)
		row("Memory of `info` on "+c.what, text("%.0f MB; %.1f s of CPU", longMB, cpuS), text("a tenth of it (%.2f ×)", longMB/shortMB),
			text("%d MB; %g ×", mostMB, mostGrowth), longMB <= mostMB && longMB <= mostGrowth*shortMB)
	}
}

func BenchmarkMemoryOnAWorkbook(b *testing.B) {
	const rows, mostMB = 1_000_000, 200
	sheetMB, sheetS := infoCost(b, writeXLSX, rows, false)
	csvMB, csvS := infoCost(b, writeCSV, rows, false)
	row("`info` on an .xlsx of a million rows", text("%.0f MB; %.1f s of CPU", sheetMB, sheetS),
		text("the same as CSV (%.1f ×; %.0f ×)", sheetMB/csvMB, sheetS/csvS), text("%d MB", mostMB), sheetMB <= mostMB)
}
