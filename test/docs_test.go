package test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/testenv"
)

// pages returns the manual's pages by path from the repository's root.
func pages(t *testing.T) map[string]string {
	t.Helper()
	found, root := map[string]string{}, os.DirFS("..")
	err := fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && (path == "README.md" || path == "CONTRIBUTING.md" || strings.HasPrefix(path, "docs/") && strings.HasSuffix(path, ".md")) {
			var text []byte
			text, err = fs.ReadFile(root, path)
			found[path] = string(text)
		}
		return err
	})
	if err != nil || len(found) < 10 {
		t.Fatalf("%d pages, %v", len(found), err)
	}
	return found
}

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```")

// shortened stands in for aoilab. It cuts real runs and sweeps short, and changes nothing else.
const shortened = `aoilab() {
	case "$1 $*" in
	*--help*) command aoilab "$@" ;;
	run*) command aoilab "$@" --set warmup=0 --set duration=40 ;;
	*) command aoilab "$@" ;;
	esac
}
`

// Every sh block of a page runs, in order, in a folder that holds the examples.
func TestTheDocumentedCommandsWork(t *testing.T) {
	shell := testenv.Program(t, "bash")
	testenv.Program(t, "python3")
	for path, text := range pages(t) {
		script := ""
		for _, block := range shellBlock.FindAllStringSubmatch(text, -1) {
			script += block[1]
		}
		if script == "" {
			continue
		}
		t.Run(path, func(t *testing.T) {
			if t.Parallel(); strings.Contains(script, "mosquitto") {
				testenv.Program(t, "mosquitto")
			}
			if strings.Contains(script, "drone.py") {
				pythonWithMAVLink(t)
			}
			if !strings.Contains(script, "kill $drone") { // a function in the background would get the signal in place of the program
				script = shortened + script
			}
			cmd := exec.CommandContext(t.Context(), shell, "-euxc", script)
			cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), searchPath())
			if err := os.CopyFS(filepath.Join(cmd.Dir, "examples"), os.DirFS("../examples")); err != nil {
				t.Fatal(err)
			}
			if output, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, output[max(0, len(output)-2000):])
			}
		})
	}
}

func TestEveryLinkLeadsSomewhereAndEveryPageIsListed(t *testing.T) {
	all := pages(t)
	link, notInAnchor := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`), regexp.MustCompile(`[^\pL\pN _-]`)
	for path, text := range all {
		if page, ok := strings.CutPrefix(path, "docs/"); ok && page != "README.md" && !strings.Contains(all["docs/README.md"], "("+page+")") {
			t.Errorf("docs/README.md does not list %s", path)
		}
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			target := filepath.ToSlash(filepath.Join(filepath.Dir(path), match[1]))
			if match[1] == "" {
				target = path
			}
			_, err := os.Stat(filepath.Join("..", target))
			found := match[2] == ""
			for line := range strings.Lines(all[target]) {
				anchor := strings.ReplaceAll(strings.TrimSpace(notInAnchor.ReplaceAllString(strings.ToLower(line), "")), " ", "-")
				found = found || strings.HasPrefix(line, "#") && anchor == match[2]
			}
			if err != nil || !found {
				t.Errorf("%s: %s leads nowhere", path, match[0])
			}
		}
	}
}
