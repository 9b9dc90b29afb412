package report

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"sync"

	"gatescope/internal/text/number"
)

// Digest identifies a file of the source. It has a Remark if it covers less than all, or no SHA256 at all.
type Digest struct {
	Name, SHA256, Remark string
}

// Digesting stands between a source and its file. Read the source from the file that it returns, and then call digest.
func Digesting(name string, file *os.File) (again *os.File, digest func() Digest) {
	before, err := file.Stat()
	if err != nil || before.IsDir() {
		return file, func() Digest { return Digest{Name: name, Remark: "none, since it is no file"} }
	}
	if !before.Mode().IsRegular() {
		return digestingPipe(name, file)
	}
	// Now, since the source closes its file. A recording that is still being written grows meanwhile.
	hash := sha256.New()
	bytes, err := io.Copy(hash, io.NewSectionReader(file, 0, before.Size()))
	return file, func() Digest {
		if err != nil {
			return Digest{Name: name, Remark: "none, since it could not be read: " + err.Error()}
		}
		d := Digest{Name: name, SHA256: fmt.Sprintf("%x", hash.Sum(nil))}
		if after, err := os.Stat(name); err == nil && os.SameFile(before, after) && (after.Size() != bytes || !after.ModTime().Equal(before.ModTime())) {
			d.Remark = "of the " + number.Count(bytes, "byte") + " that it had at first; it changed while it was read"
		}
		return d
	}
}

func digestingPipe(name string, pipe *os.File) (*os.File, func() Digest) {
	again, writer, err := os.Pipe()
	if err != nil {
		return pipe, func() Digest { return Digest{Name: name, Remark: "none: " + err.Error()} }
	}
	var (
		mu    sync.Mutex
		hash  = sha256.New()
		bytes int64
		whole bool
	)
	go func() {
		defer writer.Close()
		buffer := make([]byte, 64<<10)
		for {
			n, readErr := pipe.Read(buffer)
			mu.Lock()
			hash.Write(buffer[:n])
			bytes, whole = bytes+int64(n), readErr == io.EOF
			mu.Unlock()
			if _, err := writer.Write(buffer[:n]); err != nil || readErr != nil {
				return
			}
		}
	}()
	return again, func() Digest {
		mu.Lock()
		defer mu.Unlock()
		d := Digest{Name: name, SHA256: fmt.Sprintf("%x", hash.Sum(nil))}
		if !whole {
			d.Remark = "of its first " + number.Count(bytes, "byte")
		}
		return d
	}
}
