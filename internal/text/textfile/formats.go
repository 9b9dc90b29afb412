package textfile

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// The ways out that several formats share.
const (
	onTheScope = "save the waveform as CSV on the instrument"
	inMATLAB   = "load it in MATLAB or Octave and save it again with save -v7, or save the waveform as CSV"
	fromPython = "write its arrays to a CSV file, with a column of time"
)

// otherFormat is a kind of file that people take for a table.
type otherFormat struct {
	name, wayOut string
	start        string   // A pattern for its first bytes.
	endings      []string // Of the name of a binary file that no pattern fits.
}

var otherFormats = []otherFormat{
	{"an OpenDocument spreadsheet", "save it as .xlsx, or save the sheet as CSV", `PK\x03\x04.*opendocument`, nil},
	{"an Excel workbook", "save the sheet as CSV", `PK\x03\x04.*(\[Content_Types\]|xl/|_rels/|docProps/)`, nil},
	{"an old Excel spreadsheet (.xls), or one with a password", "save it as .xlsx with no password, or save the sheet as CSV", `\xD0\xCF\x11\xE0`, nil},
	{"a zip archive, or an instrument's session", "unpack it, or export the waveform as CSV from the program that saved it", `PK\x03\x04`, nil},
	{"a compressed file", "unpack it, or pipe it in as in `zcat FILE | gatescope info -`", `\x1F\x8B\x08|\xFD7zXZ|\x28\xB5\x2F\xFD|7z\xBC\xAF|BZh\d1AY`, nil},
	{"a picture or a document", "export the waveform as CSV", `\x89PNG|\xFF\xD8\xFF|%PDF-|GIF8[79]a|BM....\x00\x00\x00\x00`, nil},
	{"JSON, not a table", "if it describes a device, it is for `gatescope calibrate device`", `(\xEF\xBB\xBF)?\{(\s*\n\s*"name":|\s*"name":\s*"[^"]*",\s*"type":\s*"(IGBT|MOSFET|SiC|GaN))`, nil},
	{"a PLECS thermal description", "it is for `gatescope calibrate device`", `[^,;]*<SemiconductorLibrary`, nil},
	{"a MATLAB 7.3 file, which is HDF5", inMATLAB, `MATLAB 7\.3|MATLAB.{0,110}HDF5`, nil},
	{"a MATLAB .mat file", "write its table as CSV with writematrix", `MATLAB \d`, nil},
	{"a MATLAB file of level 4, or one from Octave", inMATLAB, `Octave-1-[LB]`, []string{".mat"}},
	{"an HDF5 file", onTheScope + ", or export it with HDFView", `\x89HDF`, nil},
	{"a LabVIEW TDMS file", "open it with NI's Excel add-in and save the sheet as CSV, or log to .lvm", `TDS[mh].\x00\x00\x00`, nil},
	{"a Rigol .wfm file", onTheScope + ", or as .bin", `[\xA1\xA5]\xA5[\x00\x38\xA4][\x00\x01]|\x01\xFF\xFF\xFF`, nil},
	{"an early Tektronix .wfm file (LLWFM)", onTheScope, `:?LLWFM`, nil},
	{"a Rohde & Schwarz waveform file", onTheScope, `<\?xml[^>]*>\s*<Database [^>]*SaveItemType`, []string{".wfm.bin"}},
	{"a Yokogawa waveform file", onTheScope + " (ASCII), or convert it with Xviewer", `%WDF|//YOKOGAWA ASCII|YREC.{0,4}\x00`, []string{".wdf", ".wvf"}},
	{"a Graphtec .gbd file", "convert it to CSV with the logger's software", `\$Common\s`, []string{".gbd"}},
	{"a Hioki waveform file", "save it as text (CSV) on the recorder, or convert it with its viewer", "", []string{".mem", ".rec"}},
	{"a PicoScope file", "open it in PicoScope and save it as CSV", "", []string{".psdata"}},
	{"a Saleae Logic file", "export the raw data as CSV", `<SALEAE>`, nil},
	{"an Owon .bin file", "save it as CSV with Owon's software", `SPB[A-Z].{0,8}\x00`, nil},
	{"an ASAM MDF file", "export it as CSV", `(MDF {5}|UnFinMF )\d`, nil},
	{"a NumPy array", fromPython, `\x93NUMPY`, nil},
	{"a Parquet file", fromPython, `PAR1\x15`, nil},
	{"a sound file", onTheScope, `RIFF....WAVE`, nil},
	{"a value change dump (VCD)", "export the capture as CSV, or save it as a sigrok session", `\s*\$(date|version|timescale)\s`, nil},
	// These have no signature, only a version and a word for each channel that is on.
	{"probably a Siglent .bin file", onTheScope, `([\x00-\x06]\x00{3}(\x00\x10\x00\x00)?)?(\x00{4}){0,3}\x01\x00{3}([\x00\x01]\x00{3}){2}`, nil},
	{"an oscilloscope's .wfm file of a kind that is not read, such as Rigol's", onTheScope, "", []string{".wfm"}},
}

// OtherFormat says what to do with a file that starts with head, if it is of a known kind that is not read.
func OtherFormat(name string, head []byte) error {
	start := make([]rune, min(len(head), 1024))
	for at := range start {
		start[at] = rune(head[at]) // Patterns match runes, not bytes.
	}
	at := slices.IndexFunc(otherFormats, func(f otherFormat) bool {
		return f.start != "" && regexp.MustCompile(`(?s)^(?:`+f.start+`)`).MatchString(string(start))
	})
	if at < 0 && bytes.IndexByte(head, 0) >= 0 && !IsWide(head) {
		at = slices.IndexFunc(otherFormats, func(f otherFormat) bool {
			return slices.ContainsFunc(f.endings, func(ending string) bool { return strings.HasSuffix(strings.ToLower(filepath.Base(name)), ending) })
		})
	}
	if at < 0 {
		return nil
	}
	return fmt.Errorf("this is %s; %s", otherFormats[at].name, otherFormats[at].wayOut)
}
