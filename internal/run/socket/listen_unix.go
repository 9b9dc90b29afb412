//go:build linux || darwin

package socket

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"time"
)

const sharedDirMode = 0o750

// Listener is a run's own end.
type Listener struct {
	dir      string
	group    int // −1 unless it is shared
	listener *net.UnixListener
}

// GroupID finds a group by its name or number, if the user may share a run with it.
func GroupID(name string) (gid int, err error) {
	number := name
	if group, err := user.LookupGroup(name); err == nil {
		number = group.Gid
	}
	id, err := strconv.ParseUint(number, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("there is no group %s: `id` lists yours, and a group's number will do too", name)
	}
	if os.Geteuid() != 0 && !isMember(int(id)) {
		return 0, fmt.Errorf("you are not in the group %s: join it with `sudo usermod -aG %[1]s $USER`, then log in again", name)
	}
	return int(id), nil
}

// Listen makes a run's directory and socket. The members of group, unless that is empty, may connect too.
func Listen(about About, group string) (l *Listener, err error) {
	l = &Listener{group: -1}
	if group != "" {
		if l.group, err = GroupID(group); err != nil {
			return nil, err
		}
	}
	place := commonPlace
	if own := os.Getenv("RUNTIME_DIRECTORY"); own == servicePlace || filepath.Dir(own) == servicePlace {
		place = own
	}
	if l.dir, err = os.MkdirTemp(place, dirPattern); err != nil {
		return nil, err
	}
	path := filepath.Join(l.dir, socketName)
	address, release := addressOf(path)
	defer release()
	if l.listener, err = net.ListenUnix("unix", address); err != nil {
		remove(l.dir)
		return nil, err
	}
	l.listener.SetUnlinkOnClose(false) // The address may not outlast this call.
	// The directory is opened last, once all that is in it has its mode.
	if err := errors.Join(l.permit(path, 0o660), l.Publish(about), l.permit(l.dir, sharedDirMode)); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// permit sets a mode, without the group's part unless the run is shared.
func (l *Listener) permit(path string, mode os.FileMode) error {
	if l.group < 0 {
		return os.Chmod(path, mode&0o700)
	}
	if err := os.Lchown(path, -1, l.group); err != nil {
		return err
	}
	return os.Chmod(path, mode)
}

// Publish replaces what the run says of itself. It also keeps whatever cleans /tmp of old files away.
func (l *Listener) Publish(about About) error {
	about.Version, about.Home = Version, os.Getenv("HOME")
	text, err := json.Marshal(about)
	if err != nil {
		return err
	}
	draft := filepath.Join(l.dir, draftName)
	if err := errors.Join(os.WriteFile(draft, text, 0o600), l.permit(draft, 0o640)); err != nil {
		return err
	}
	_ = os.Chtimes(filepath.Join(l.dir, socketName), time.Now(), time.Now())
	return os.Rename(draft, filepath.Join(l.dir, aboutName))
}

// Accept waits for the owner, for root or, if the run is shared, for someone whom the socket's group and mode have let in.
func (l *Listener) Accept() (conn net.Conn, isOwner bool, err error) {
	for {
		conn, err := l.listener.AcceptUnix()
		if err != nil {
			return nil, false, err
		}
		uid, err := peerOf(conn)
		if err == nil && (uid == os.Geteuid() || uid == 0 || l.group >= 0) {
			return conn, uid == os.Geteuid(), nil
		}
		conn.Close()
	}
}

// Close takes the run off the list. Connections stay open.
func (l *Listener) Close() {
	l.listener.Close()
	remove(l.dir)
}
