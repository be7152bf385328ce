package sweep_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/testenv/reference"
)

func TestAFindingSetsTwinAgainstTwin(t *testing.T) {
	file := filepath.Join(reference.Inputs(t), "scenarios", "sweep-finding-mixes-theory-and-twin.yaml")
	said := strings.Join(strings.Fields(newDesk(t).run("sweep "+file, 0, "")), " ")
	if !strings.Contains(said, "no policy has a lower mean age than optimal") || !strings.Contains(said, "twin against twin") {
		t.Error(said)
	}
}

func TestEqualTwinsTieAndTransportsNeedARealRun(t *testing.T) {
	said := strings.Join(strings.Fields(newDesk(t).run("sweep transports-loss --mode sim", 0, "")), " ")
	if !strings.Contains(said, "the policies tie") || !strings.Contains(said, "it takes a real run") {
		t.Error(said)
	}
}
