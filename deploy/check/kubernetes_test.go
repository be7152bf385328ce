// Package check holds the deployment files against the types of the programs
// that read them. It is a module of its own, so that the product does not
// depend on those.
package check

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"
)

func decode(document []byte) (runtime.Object, error) {
	scheme := runtime.NewScheme()
	if err := errors.Join(core.AddToScheme(scheme), apps.AddToScheme(scheme), batch.AddToScheme(scheme)); err != nil {
		return nil, err
	}
	object, _, err := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer().Decode(document, nil, nil)
	return object, err
}

// cluster is what the manifests describe, by name.
type cluster struct {
	pods     map[string]core.PodTemplateSpec
	jobs     map[string]*batch.Job
	services map[string]*core.Service
	claims   []string
}

func readCluster(t *testing.T) cluster {
	c := cluster{pods: map[string]core.PodTemplateSpec{}, jobs: map[string]*batch.Job{}, services: map[string]*core.Service{}}
	files, _ := filepath.Glob("../kubernetes/*")
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for documents := yaml.NewYAMLReader(bufio.NewReader(strings.NewReader(string(text)))); ; {
			document, err := documents.Read()
			if errors.Is(err, io.EOF) {
				break
			} else if json, _ := yaml.ToJSON(document); err == nil && string(json) == "null" {
				continue // only comments
			}
			object, decodeErr := decode(document)
			if err := errors.Join(err, decodeErr); err != nil {
				t.Fatalf("%s: %v", file, err)
			}
			switch o := object.(type) {
			case *batch.Job:
				c.jobs[o.Name], c.pods[o.Name] = o, o.Spec.Template
			case *apps.Deployment:
				c.pods[o.Name] = o.Spec.Template
			case *core.Service:
				c.services[o.Name] = o
			case *core.PersistentVolumeClaim:
				c.claims = append(c.claims, o.Name)
			}
		}
	}
	if len(c.pods) == 0 {
		t.Fatal("no manifests")
	}
	return c
}

func TestDecodingIsStrict(t *testing.T) {
	for _, spec := range []string{"{completions: 1, completions: 2}", "{Completions: 1}", "{completion: 1}", "{completions: one}"} {
		if _, err := decode([]byte("apiVersion: batch/v1\nkind: Job\nspec: " + spec)); err == nil {
			t.Errorf("%s was accepted", spec)
		}
	}
}

func TestPodsMountWhatExistsAndAreNotRoot(t *testing.T) {
	c := readCluster(t)
	for name, pod := range c.pods {
		if !*pod.Spec.SecurityContext.RunAsNonRoot {
			t.Errorf("%s may run as root", name)
		}
		for _, mount := range pod.Spec.Containers[0].VolumeMounts {
			if !slices.ContainsFunc(pod.Spec.Volumes, func(v core.Volume) bool {
				return v.Name == mount.Name && (v.PersistentVolumeClaim == nil || slices.Contains(c.claims, v.PersistentVolumeClaim.ClaimName))
			}) {
				t.Errorf("%s mounts %s, which is not there", name, mount.Name)
			}
		}
	}
}

func TestRolesKeepApartAndFindEachOther(t *testing.T) {
	c := readCluster(t)
	roles := []string{"aoilab-monitor", "aoilab-channel", "aoilab-source"}
	for _, name := range roles {
		pod := c.pods[name].Spec
		term := pod.Affinity.PodAntiAffinity.RequiredDuringSchedulingIgnoredDuringExecution[0]
		avoided, err := meta.LabelSelectorAsSelector(term.LabelSelector)
		for _, other := range roles {
			if err != nil || term.TopologyKey != core.LabelHostname || !avoided.Matches(labels.Set(c.pods[other].Labels)) {
				t.Errorf("%s may share a node with %s (%v)", name, other, err)
			}
		}
		for _, arg := range pod.Containers[0].Args {
			if flag, address, _ := strings.Cut(arg, "="); slices.Contains([]string{"--to", "--channel", "--monitor"}, flag) && !c.serves(address) {
				t.Errorf("%s: nothing listens at %s", name, address)
			}
		}
	}
}

func (c cluster) serves(address string) bool {
	host, port, _ := strings.Cut(address, ":")
	service, pod := c.services[host], c.pods[host]
	return service != nil && labels.SelectorFromSet(service.Spec.Selector).Matches(labels.Set(pod.Labels)) &&
		slices.Contains(pod.Spec.Containers[0].Args, "--listen=0.0.0.0:"+port)
}

func TestTheSweepHasAShardForEachIndex(t *testing.T) {
	job := readCluster(t).jobs["aoilab-sweep"].Spec
	shard := fmt.Sprintf("--shard=$(JOB_COMPLETION_INDEX)/%d", *job.Completions)
	if *job.CompletionMode != batch.IndexedCompletion || !slices.Contains(job.Template.Spec.Containers[0].Args, shard) {
		t.Errorf("not an Indexed Job with %s", shard)
	}
}

func TestAoilabKnowsEveryFlag(t *testing.T) {
	program := os.Getenv("AOILAB")
	if program == "" {
		t.Skip("needs AOILAB to name the executable, as deploy/test.sh does")
	}
	for name, pod := range readCluster(t).pods {
		args := pod.Spec.Containers[0].Args
		output, err := exec.Command(program, append(args, "--help")...).CombinedOutput()
		if err != nil || !strings.Contains(string(output), "Usage:\n  aoilab "+args[0]) {
			t.Errorf("%s: %v: %s", name, err, output)
		}
	}
}
