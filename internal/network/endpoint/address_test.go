package endpoint

import (
	"strings"
	"testing"
)

func TestAnEndpointIsReadAsPeopleWriteIt(t *testing.T) {
	for text, want := range map[string]Endpoint{
		"mqtt://broker/a/#":                             {address: "broker:1883", topic: "a/#"},
		"mqtt://me%40home@[::1]:7/a%20b/%2B/%23":        {address: "[::1]:7", user: "me@home", topic: "a b/+/#"},
		"mqtt://broker/load%50/100%/why?x=1":            {address: "broker:1883", topic: "load%50/100%/why?x=1"},
		"mqtt://broker/#?client_id=a%26b&version=3.1.1": {address: "broker:1883", topic: "#", settings: settings{clientID: "a&b", version: "3.1.1"}},
		"MQTT://broker?client_id=a/b":                   {address: "broker:1883", settings: settings{clientID: "a/b"}},
		"ws://broker:8083/mqtt/a/#":                     {address: "broker:8083", topic: "a/#"},
		"wss://broker/mqtt/a?path=/ws":                  {address: "broker:443", topic: "mqtt/a", settings: settings{path: "/ws"}},
		"udp://:9000":                                   {address: "127.0.0.1:9000"},
	} {
		e, err := Parse("--from", text)
		if err != nil || e.address != want.address || e.user != want.user || e.topic != want.topic || e.settings != want.settings {
			t.Errorf("%s: %+v, %v", text, e, err)
		}
	}
}

func TestABadEndpointIsExplained(t *testing.T) {
	for text, want := range map[string]string{
		"broker:1883":                   "an endpoint is",
		"udp://host":                    "needs a host and a port",
		"mqtt://me:secret@broker":       PasswordVariable,
		"mqtt://broker/a#":              "no topic filter",
		"mqtt://broker/#?clientid=a":    "client_id",
		"mqtt://broker/#?version=4":     "5 or 3.1.1",
		"mqtt://broker/#?cert=a.pem":    "mqtts://",
		"mqtt://broker/#?path=/a":       "ws://",
		"mqtts://broker/#?key=a.pem":    "cert=FILE",
		"mqtts://broker/#?ca=gone.pem":  "gone.pem",
		"mqtts://broker/#?ca=dial.go":   "no certificate",
		"mqtts://broker/#?cert=dial.go": "PEM",
	} {
		if _, err := Parse("--from", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
