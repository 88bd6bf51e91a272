package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

const maxFileSize = 16 << 20

// Load reads a YAML or JSON file, and the cell plan that it names. The error lists every
// mistake, one to a line, as "file:line: key: what is wrong; what to write instead".
// Warnings have the same form, and come with an error too.
func Load(path string) (cfg *Config, warnings []string, err error) {
	return LoadWatched(path, func(string) {})
}

// LoadWatched is Load, and calls watch with the path of each file before it reads the file.
func LoadWatched(path string, watch func(path string)) (cfg *Config, warnings []string, err error) {
	watch(path)
	data, dir, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	return parse(path, dir, data, watch)
}

// LoadAdmin reads the admin section of a file that Load refuses, and where the journal is,
// so that a mistake elsewhere keeps nobody from stopping a warning. It returns nil if
// that section is missing or wrong.
func LoadAdmin(path string) *Config {
	data, dir, err := open(path)
	if err != nil {
		return nil
	}
	// The whole file is tried first, and then less and less of it.
	for _, keys := range [][]string{nil, {"admin", "store", "journal"}, {"admin"}} {
		c := Default()
		found := false
		file := fileOf(path, data, &c, func(r *form.Reader) {
			credentialsAreUsable := form.Usable(r, &c.Admin.TokenFile) && form.Usable(r, &c.Admin.TLSCert)
			found = form.Given(r, &c.Admin.Listen) != nil && credentialsAreUsable
		})
		if keys != nil {
			file = file.Only(keys...)
		}
		_, _ = file.ReadInto(&c) // Load has named the mistakes
		if found {
			c.canonicalize(dir)
			return &Config{Admin: c.Admin, Store: c.Store, Journal: c.Journal}
		}
	}
	return nil
}

// open returns the contents of a configuration file, and its directory.
func open(path string) (data []byte, dir string, err error) {
	data, err = readFile(path)
	if err != nil {
		return nil, "", fmt.Errorf("cannot read the configuration file %s: %w", path, err)
	}
	dir, err = filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, "", fmt.Errorf("cannot find the directory of %s: %w", path, err)
	}
	return data, dir, nil
}

// readFile returns an error that does not repeat the path.
func readFile(path string) (data []byte, err error) {
	f, err := os.Open(path)
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(f, maxFileSize+1))
		err = cmp.Or(err, f.Close())
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, e.Err
	}
	if len(data) > maxFileSize {
		return nil, errors.New("it is larger than 16 MiB")
	}
	return data, err
}

// defaultStore returns where a store of that name is if the file names none: beside the
// file if there is one already, and else in the state directory of a systemd unit.
func defaultStore(dir, name string) string {
	state := filepath.SplitList(os.Getenv("STATE_DIRECTORY"))
	_, err := os.Lstat(filepath.Join(dir, name))
	isBeside := err == nil
	if isBeside || len(state) == 0 {
		return name
	}
	return filepath.Join(state[0], name)
}

// parse reads the contents of a file that is in dir.
func parse(name, dir string, data []byte, watch func(path string)) (*Config, []string, error) {
	c := Default()
	var plan []planRow
	file := fileOf(name, data, &c, func(r *form.Reader) {
		plan = readPlan(r, &c, dir, watch)
		checker{r, &c, plan}.check()
		if form.Given(r, &c.Store.Path) == nil {
			c.Store.Path = defaultStore(dir, c.Store.Path)
		}
	})
	warnings, err := file.ReadInto(&c)
	if err != nil {
		return nil, warnings, err
	}
	c.merge(plan)
	c.canonicalize(dir)
	return &c, warnings, nil
}

// fileOf returns a file that is to be read into c.
func fileOf(name string, data []byte, c *Config, check func(*form.Reader)) form.File[Config] {
	return form.File[Config]{
		Name:   name,
		Data:   data,
		Schema: schema(),
		Needed: "gnb, amfs and f1",
		Check:  check,
		Variant: func(r *form.Reader) string {
			if !form.Usable(r, &c.Mode) {
				return ""
			}
			return string(c.Mode)
		},
	}
}
