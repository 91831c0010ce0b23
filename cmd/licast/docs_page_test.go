package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const repositoryRoot = "../.."

// A manualPage is a Markdown file, split by what its lines are part of.
type manualPage struct {
	name  string // from the repository's root
	prose []manualLine
	run   []manualLine // of blocks fenced as sh
	norun []manualLine // of blocks fenced as sh norun
}

// A manualLine includes the lines that continue it with a backslash.
type manualLine struct {
	number int
	text   string
}

// eachManualPage runs check as a subtest for the README and every page of the manual.
func eachManualPage(t *testing.T, check func(*testing.T, manualPage)) {
	top, _ := filepath.Glob(repositoryRoot + "/*.md")
	docs, _ := filepath.Glob(repositoryRoot + "/docs/*.md")
	if len(docs) == 0 {
		t.Fatal("docs has no pages")
	}
	for _, path := range append(top, docs...) {
		t.Run(filepath.Base(path), func(t *testing.T) { check(t, readManualPage(t, path)) })
	}
}

func readManualPage(t *testing.T, path string) manualPage {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	name, _ := filepath.Rel(repositoryRoot, path)
	page := manualPage{name: name}
	var ignored []manualLine
	into, continued := &page.prose, false
	for i, text := range strings.Split(strings.ReplaceAll(string(content), "\r", ""), "\n") {
		language, isFence := strings.CutPrefix(strings.TrimSpace(text), "```")
		switch {
		case isFence && into != &page.prose:
			into = &page.prose
		case isFence && language == "sh":
			into = &page.run
		case isFence && language == "sh norun":
			into = &page.norun
		case isFence && (language == "bash" || language == "shell" || language == "console" || strings.HasPrefix(language, "sh ")):
			t.Errorf("%s:%d: fence commands as sh or sh norun, so that they are checked", name, i+1)
			fallthrough
		case isFence:
			into = &ignored
		case continued:
			(*into)[len(*into)-1].text += "\n" + text
		default:
			*into = append(*into, manualLine{i + 1, text})
		}
		continued = !isFence && strings.HasSuffix(text, `\`)
	}
	if into != &page.prose {
		t.Errorf("%s: the last fence is never closed", name)
	}
	return page
}

var (
	markdownHeading = regexp.MustCompile(`^#+ +(.*)`)
	notInAnchor     = regexp.MustCompile(`[^\p{L}\p{N} _-]`)
)

// hasAnchor reports whether a heading has the anchor, as GitHub makes them.
func (p manualPage) hasAnchor(anchor string) bool {
	for _, line := range p.prose {
		if heading := markdownHeading.FindStringSubmatch(line.text); heading != nil {
			if strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-") == anchor {
				return true
			}
		}
	}
	return false
}

var shellToken = regexp.MustCompile(`(?:^|\s)#.*|\d?[<>]+&?\s*[^\s|;&()]*|[|;&()]|(?:"[^"]*"|'[^']*'|\$\([^)]*\)|[^\s|;&()<>"'])+`)

// commands returns the words of each simple command in a line of shell,
// without quotes, comments and redirections.
func (l manualLine) commands() [][]string {
	commands := [][]string{nil}
	for _, token := range shellToken.FindAllString(strings.ReplaceAll(l.text, "\\\n", " "), -1) {
		switch start := strings.TrimLeft(token, " \t0123456789"); {
		case strings.IndexAny(start, "#<>") == 0:
		case strings.IndexAny(token, "|;&()") == 0:
			commands = append(commands, nil)
		default:
			last := &commands[len(commands)-1]
			*last = append(*last, strings.NewReplacer(`"`, "", "'", "").Replace(token))
		}
	}
	return commands
}
