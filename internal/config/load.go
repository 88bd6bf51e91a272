package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

const maxFileSize = 16 << 20

// Load reads a YAML or JSON file. The error lists every mistake in it, one to
// a line, as "file:line: key: what is wrong; what to write instead". Warnings
// have the same form, and come with an error too.
func Load(path string) (cfg *Config, warnings []string, err error) {
	data, err := readFile(path)
	if err != nil {
		if e, ok := errors.AsType[*fs.PathError](err); ok {
			err = e.Err
		}
		return nil, nil, fmt.Errorf("cannot read the configuration file %s: %w", path, err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, nil, fmt.Errorf("cannot find the directory of %s: %w", path, err)
	}
	return parse(path, dir, data)
}

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if err == nil && len(data) > maxFileSize {
		err = errors.New("it is larger than 16 MiB")
	}
	return data, errors.Join(err, f.Close())
}

// defaultStore returns where a store of that name is if the file names none: beside the
// file if there is one already, and else in the state directory of a systemd unit.
func defaultStore(dir, name string) string {
	state := filepath.SplitList(os.Getenv("STATE_DIRECTORY"))
	if _, err := os.Lstat(filepath.Join(dir, name)); err == nil || len(state) == 0 {
		return name
	}
	return filepath.Join(state[0], name)
}

// parse reads the contents of a file that is in dir.
func parse(file, dir string, data []byte) (*Config, []string, error) {
	c := Default()
	warnings, err := form.File[Config]{
		Name: file, Data: data, Schema: schema(), Needed: "gnb, amfs and f1",
		Check: func(r *form.Reader) {
			if (checker{r, &c}).check(); form.Given(r, &c.Store.Path) == nil {
				c.Store.Path = defaultStore(dir, c.Store.Path)
			}
		},
		Variant: func(r *form.Reader) string {
			if !form.Usable(r, &c.Mode) {
				return ""
			}
			return string(c.Mode)
		},
	}.ReadInto(&c)
	if err != nil {
		return nil, warnings, err
	}
	c.canonicalize(dir)
	return &c, warnings, nil
}
