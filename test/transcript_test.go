package test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected output in the transcripts")

func searchPath() string { return "PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH") }

// The transcripts pin the commands, flags, messages and JSON fields.
func TestTranscripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/transcripts", UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, searchPath())
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "fields": fields, "flags": flags},
	})
}

// exits STATUS COMMAND... requires that exact exit status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if exit, ok := errors.AsType[*exec.ExitError](ts.Exec(args[1], args[2:]...)); ok {
		status = exit.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// fields FILE... prints the path of every value in JSON files.
func fields(ts *testscript.TestScript, _ bool, files []string) {
	paths := map[string]bool{}
	var walk func(path string, text json.RawMessage)
	walk = func(path string, text json.RawMessage) {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		switch {
		case path == ".resolved_scenario":
			paths[path] = true
		case json.Unmarshal(text, &object) == nil:
			for key, value := range object {
				// The names of metrics are listed once, and their fields under a star.
				if group := filepath.Ext(path); group == ".metrics" || group == ".age_percentiles" || group == ".overhead" {
					paths[path+"."+key], key = true, "*"
				}
				walk(path+"."+key, value)
			}
		case json.Unmarshal(text, &list) == nil:
			for _, item := range list {
				walk(path+"[]", item)
			}
		default:
			paths[path] = true
		}
	}
	for _, file := range files {
		walk("", json.RawMessage(ts.ReadFile(file)))
	}
	// These come and go with the machine.
	for _, path := range []string{".warnings[]", ".machine.cpu", ".machine.kernel"} {
		delete(paths, path)
	}
	fmt.Fprintln(ts.Stdout(), strings.Join(slices.Sorted(maps.Keys(paths)), "\n"))
}

// flags prints every command of aoilab with its flags.
func flags(ts *testscript.TestScript, _ bool, _ []string) {
	help := func(args ...string) string {
		text, err := exec.Command(program("aoilab"), append(args, "--help")...).Output()
		ts.Check(err)
		return string(text)
	}
	var list func(path []string, commands string)
	list = func(path []string, commands string) {
		for _, command := range regexp.MustCompile(`(?m)^  ([a-z]+)  `).FindAllStringSubmatch(commands, -1) {
			words := append(slices.Clip(path), command[1])
			line, text := strings.Join(words, " ")+":", help(words...)
			builtIn := command[1] == "help" || command[1] == "completion"
			if !strings.Contains(text, "Examples:") && !builtIn {
				ts.Fatalf("the help of %s has no examples", words)
			}
			for _, name := range regexp.MustCompile(`(?m)^ {6}(--[a-z-]+)`).FindAllStringSubmatch(text[strings.Index(text, "Flags:"):], -1) {
				line += " " + name[1]
			}
			fmt.Fprintln(ts.Stdout(), line)
			if _, own, found := strings.Cut(text, "Available Commands:"); found && !builtIn {
				list(words, own)
			}
		}
	}
	_, commands, _ := strings.Cut(help(), "Study a policy:")
	list(nil, commands)
}
