package record

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rogpeppe/go-internal/lockedfile"

	"github.com/aoilab/aoilab/internal/input/spec"
)

const (
	// serviceFile marks the folder of a command that may be started again, which locks it while it runs.
	serviceFile = ".service"
	// earlierDir holds the runs from before each restart.
	earlierDir = "earlier"
	// handover is how long the last process may take to let go of the folder.
	handover = 3 * time.Second
)

// Service is the folder of a command that a service manager may start again with the same arguments.
type Service struct {
	Folder

	// Earlier is where the run that was in the folder has gone, or is empty.
	Earlier Folder
	lock    *lockedfile.File
}

// OpenService is Create, but also takes the folder of an earlier Service, whose run it moves
// aside. others are the files that a run may have besides those of this package.
func OpenService(dir string, others ...string) (*Service, error) {
	s := &Service{Folder: Folder(dir)}
	_, err := os.Stat(s.Path(serviceFile))
	isNew := err != nil
	if isNew {
		if _, err := Create(dir); err != nil {
			return nil, err
		}
	}
	if err = s.takeLock(); err == nil && !isNew {
		err = s.moveAside(others)
	}
	if err != nil {
		s.Close()
		return nil, spec.Errorf(spec.Place{File: dir}, "cannot use the folder: %v; choose another with --out", cause(err))
	}
	return s, nil
}

func (s *Service) takeLock() error {
	type outcome struct {
		lock *lockedfile.File
		err  error
	}
	taken := make(chan outcome, 1)
	go func() { // a wait for a file lock cannot be cancelled, and ends with the process
		lock, err := lockedfile.Edit(s.Path(serviceFile))
		taken <- outcome{lock, err}
	}()
	select {
	case o := <-taken:
		if s.lock = o.lock; errors.Is(o.err, fs.ErrPermission) {
			return o.err
		}
		return nil // some network file systems have no locks
	case <-time.After(handover):
		return errors.New("another process is still writing it")
	}
}

func (s *Service) moveAside(others []string) error {
	if run, err := os.Stat(s.Path(SummaryFile)); err == nil {
		if s.Earlier, err = CreateIn(s.Path(earlierDir), "", run.ModTime()); err != nil {
			return err
		}
		// The summary goes last, so that a crash on the way leaves a run to move again.
		for _, name := range append(others, UpdatesFile, sourcesDir, SummaryFile) {
			if err := os.Rename(s.Path(name), s.Earlier.Path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	_ = os.Remove(s.Path(UpdatesFile)) // without a summary it has no rows yet
	return os.MkdirAll(s.Path(plansDir), 0o777)
}

// Close lets go of the folder, and removes it if it holds no run.
func (s *Service) Close() {
	if s.lock == nil {
		return
	}
	_ = s.lock.Close() // nothing was written
	if entries, err := os.ReadDir(string(s.Folder)); err == nil && len(entries) == 1 {
		_ = os.Remove(s.Path(serviceFile))
		_ = os.Remove(filepath.Clean(string(s.Folder)))
	}
}
