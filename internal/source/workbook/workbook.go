// Package workbook reads the cells of an Excel workbook (.xlsx, .xlsm) row by row.
//
// It reads the parts itself, since excelize's row iterator gives a cell either as it is stored, which hides
// that it is a date, or as it is shown, which rounds it; and since that library builds its tables at every start.
package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/lazyregexp"
)

// Limits, far above any table of measurements, past which a workbook is refused.
const (
	maxUnpackedBytes = 2_000_000_000 // Of all its parts.
	maxListBytes     = 32 << 20      // Of a part that lists sheets or styles.
	maxTextBytes     = 1 << 20       // Of a tag or a cell.
	maxSheets        = 1024
	maxStrings       = 10_000_000
	maxRows          = 1 << 24
)

var (
	firstName  = lazyregexp.New(`^(?:\[Content_Types\]|xl/|_rels/|docProps/|customXml/)`)
	errDamaged = errors.New("this workbook is damaged or cut short; copy it again, or save the sheet as CSV")
)

func unpacksPast(mostBytes uint64) error {
	return fmt.Errorf("this workbook unpacks to more than the limit of %d bytes; save the sheet as CSV", mostBytes)
}

// Recognise reports whether a file that starts with head is an Office document, which may be a workbook.
func Recognise(head []byte) bool {
	const nameAt = 30
	return len(head) > nameAt && bytes.HasPrefix(head, []byte("PK\x03\x04")) && firstName().Match(head[nameAt:])
}

// Book is an open workbook.
type Book struct {
	// Sheets are those that can hold cells, in the order of their tabs.
	Sheets []Sheet

	parts      map[string]*zip.File // By the name in lower case.
	formats    []format             // By a cell's style.
	from1904   bool
	strings    *series.Spool
	stringEnds []uint32
}

// Sheet is a tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool

	part string
}

// Open reads all but the sheets. Shared texts go to the store.
func Open(file io.ReaderAt, sizeBytes int64, store *series.Store) (*Book, error) {
	archive, err := zip.NewReader(file, sizeBytes)
	if err != nil {
		return nil, errDamaged
	}
	b := &Book{parts: map[string]*zip.File{}, strings: store.NewSpool()}
	var unpackedBytes uint64
	for _, part := range archive.File {
		if unpackedBytes += min(part.UncompressedSize64, maxUnpackedBytes+1); unpackedBytes > maxUnpackedBytes {
			return nil, unpacksPast(maxUnpackedBytes)
		}
		b.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if b.parts["xl/workbook.bin"] != nil {
		return nil, errors.New("this is a binary Excel workbook (.xlsb); save it as .xlsx, or save the sheet as CSV")
	}
	if b.parts["xl/workbook.xml"] == nil {
		return nil, errors.New("this Office document is no Excel workbook; copy its table into a spreadsheet, and save that as .xlsx or CSV")
	}
	byID, byKind := map[string]string{}, map[string]string{}
	err = b.eachTag("xl/_rels/workbook.xml.rels", func(tag xml.StartElement) {
		target, kind := attribute(tag, "Target"), path.Base(attribute(tag, "Type"))
		if !path.IsAbs(target) {
			target = "/xl/" + target
		}
		if byKind[kind] = path.Clean(target)[1:]; kind == "worksheet" {
			byID[attribute(tag, "Id")] = byKind[kind]
		}
	})
	if err == nil {
		err = b.readSheets(byID)
	}
	if err == nil && b.parts[strings.ToLower(byKind["styles"])] != nil {
		err = b.readStyles(byKind["styles"])
	}
	if err == nil && b.parts[strings.ToLower(byKind["sharedStrings"])] != nil {
		err = b.readStrings(byKind["sharedStrings"])
	}
	return b, err
}

func (b *Book) readSheets(partByID map[string]string) error {
	isTrue := func(text string) bool { return text == "1" || text == "true" }
	err := b.eachTag("xl/workbook.xml", func(tag xml.StartElement) {
		if tag.Name.Local == "workbookPr" {
			b.from1904 = b.from1904 || isTrue(attribute(tag, "date1904"))
		}
		if part := partByID[attribute(tag, "id")]; tag.Name.Local == "sheet" && part != "" {
			hidden := strings.HasSuffix(strings.ToLower(attribute(tag, "state")), "hidden")
			b.Sheets = append(b.Sheets, Sheet{attribute(tag, "name"), hidden, part})
		}
	})
	if err == nil && len(b.Sheets) > maxSheets {
		return fmt.Errorf("this workbook has more than %d sheets; save the sheet as CSV", maxSheets)
	}
	return err
}

func (b *Book) readStrings(name string) error {
	p, err := b.open(name, maxUnpackedBytes)
	if err != nil {
		return err
	}
	var text []byte
	for p.nextTag() {
		if p.tag.Name.Local != "si" {
			continue
		}
		text, _ = p.content(text[:0])
		if _, err := b.strings.Write(text); err != nil {
			return err
		}
		if b.stringEnds = append(b.stringEnds, uint32(b.strings.Size())); len(b.stringEnds) > maxStrings {
			return fmt.Errorf("this workbook has more than %d different texts; save the sheet as CSV", maxStrings)
		}
	}
	return p.err
}

func (b *Book) appendString(to []byte, index int) ([]byte, error) {
	if index < 0 || index >= len(b.stringEnds) {
		return nil, errDamaged
	}
	var start uint32
	if index > 0 {
		start = b.stringEnds[index-1]
	}
	at := len(to)
	to = append(to, make([]byte, b.stringEnds[index]-start)...)
	_, err := b.strings.ReadAt(to[at:], int64(start))
	return to, err
}
