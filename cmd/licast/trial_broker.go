package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/licast/licast/hwtest/trial/uplink"
)

const passwordVariable = "LICAST_MQTT_PASSWORD"

// brokerFlags name an MQTT broker.
type brokerFlags struct {
	url, passwordFile, authority string
}

func (f *brokerFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.url, "mqtt", "", "MQTT broker that carries the logs, as the `URL` mqtt://[USER@]HOST[:PORT][/PREFIX], or mqtts:// for TLS")
	flags.StringVar(&f.passwordFile, "mqtt-password-file", "", "`FILE` that holds the broker's password (default: $"+passwordVariable+")")
	flags.StringVar(&f.authority, "mqtt-ca", "", "PEM `FILE` of the certificates to trust for TLS (default: the system's)")
}

// broker returns nil without --mqtt.
func (f *brokerFlags) broker() (*uplink.Broker, error) {
	if f.url == "" {
		if *f != (brokerFlags{}) {
			return nil, usagef("--mqtt-password-file and --mqtt-ca need --mqtt")
		}
		return nil, nil
	}
	broker, err := uplink.ParseBroker(f.url)
	if errors.Is(err, uplink.ErrPasswordInURL) {
		return nil, usagef("--mqtt: %w: put it in $%s, or use --mqtt-password-file", err, passwordVariable)
	} else if err != nil {
		return nil, usagef("--mqtt: %w", err)
	}
	password := os.Getenv(passwordVariable)
	if f.passwordFile != "" {
		content, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return nil, fmt.Errorf("--mqtt-password-file: %w", errors.Unwrap(err)) // the path might be the password, given by mistake
		}
		password = strings.TrimRight(strings.TrimPrefix(string(content), "\ufeff"), "\r\n")
	}
	if password != "" {
		if err := broker.SetPassword(password); err != nil {
			return nil, usagef("--mqtt: %w", err)
		}
	}
	if f.authority != "" {
		pem, err := os.ReadFile(f.authority)
		if err != nil {
			return nil, fmt.Errorf("--mqtt-ca: %w", err)
		}
		if err := broker.Trust(pem); err != nil {
			return nil, usagef("--mqtt-ca %s: %w", f.authority, err)
		}
	}
	return broker, nil
}

// brokerNews tells of a broker that goes and comes, once however many clients notice.
func brokerNews(c *console, broker *uplink.Broker) func(error) {
	var mu sync.Mutex
	down := false
	return func(err error) {
		mu.Lock()
		defer mu.Unlock()
		if err != nil && !down {
			c.warnf("%v; trying on, and no record is lost", err)
		} else if err == nil && down {
			c.warnf("broker %s is back", broker)
		}
		down = err != nil
	}
}
