//go:build unix

package test

import (
	"os"
	"os/exec"
	"testing"

	"github.com/aoilab/aoilab/internal/testenv"
)

func TestThePythonPackage(t *testing.T) {
	t.Parallel()
	python := testenv.Program(t, "python3")
	if exec.Command(python, "-c", "import gymnasium, hatchling, pandas, pytest").Run() != nil {
		testenv.Missing(t, "the Python package's dependencies (pip install './python[dev]')")
	}
	pytest := exec.Command(python, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "../python")
	pytest.Env = append(os.Environ(), "AOILAB="+program("aoilab"))
	if output, err := pytest.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func pythonWithMAVLink(t *testing.T) string {
	t.Helper()
	python := testenv.Program(t, "python3")
	if exec.Command(python, "-c", "import pymavlink").Run() != nil {
		testenv.Missing(t, "pymavlink (pip install pymavlink)")
	}
	return python
}
