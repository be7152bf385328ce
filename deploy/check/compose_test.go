package check

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
)

// The loader is that of docker compose, which checks the file against its schema.
func TestComposeFileKeepsItsPromises(t *testing.T) {
	options, err := cli.NewProjectOptions([]string{"../../docker-compose.yml"}, cli.WithName("aoilab"), cli.WithProfiles([]string{"grafana"}))
	if err != nil {
		t.Fatal(err)
	}
	project, err := options.LoadProject(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{"channel", "grafana", "influxdb", "monitor", "source", "view", "workbench", "workbench-channel", "workbench-source"}; !slices.Equal(project.ServiceNames(), want) {
		t.Errorf("the services are %v", project.ServiceNames())
	}
	pinned := regexp.MustCompile(`:\d+\.\d+\.\d+$`)
	for name, service := range project.Services {
		if service.Build == nil && service.PullPolicy != "never" && !pinned.MatchString(service.Image) {
			t.Errorf("%s: the image %s is not pinned", name, service.Image)
		}
		if service.HealthCheck == nil {
			t.Errorf("%s has no health check", name)
		}
		if service.Privileged || service.NetworkMode != "" || slices.Contains(service.CapAdd, "NET_ADMIN") {
			t.Errorf("%s needs rights over the network", name)
		}
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s publishes %d beyond loopback", name, port.Target)
			}
		}
		for _, volume := range service.Volumes {
			if strings.Contains(volume.Source, "docker.sock") {
				t.Errorf("%s has the Docker socket", name)
			}
			if _, err := os.Stat(volume.Source); volume.Type == "bind" && err != nil {
				t.Errorf("%s: Docker would make this as root: %v", name, err)
			}
		}
	}
}
