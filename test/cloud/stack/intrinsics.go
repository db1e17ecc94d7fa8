package stack

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

// pseudoParameters are what CloudFormation itself supplies.
var pseudoParameters = map[string]string{
	"AWS::StackName": "test", "AWS::Region": "us-east-1", "AWS::Partition": "aws", "AWS::AccountId": "123456789012",
	"AWS::URLSuffix": "amazonaws.com",
	"AWS::StackId":   "arn:aws:cloudformation:us-east-1:123456789012:stack/test/1a2b3c4d-0000-4000-8000-000000000000",
}

// expandShortForms rewrites tags such as !Ref into their long forms.
func expandShortForms(node *yaml.Node) {
	for _, child := range node.Content {
		expandShortForms(child)
	}
	name, tagged := strings.CutPrefix(node.Tag, "!")
	if !tagged || strings.HasPrefix(name, "!") {
		return
	}
	if name != "Ref" && name != "Condition" {
		name = "Fn::" + name
	}
	argument := *node
	argument.Tag = ""
	*node = yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: name}, &argument}}
}

// evaluator works out CloudFormation's intrinsic functions. A reference to a resource becomes a
// placeholder such as "${Table}" or "${Table.Arn}", and fails the test if the resource is not created.
type evaluator struct {
	t          testing.TB
	parameters map[string]string
	conditions map[string]any
	resources  map[string]map[string]any
}

var placeholder = regexp.MustCompile(`\$\{([^}]+)\}`)

// value returns a tree with its functions evaluated, or nil for AWS::NoValue.
func (e *evaluator) value(tree any) any {
	switch tree := tree.(type) {
	case []any:
		values := []any{}
		for _, element := range tree {
			if value := e.value(element); value != nil {
				values = append(values, value)
			}
		}
		return values
	case map[string]any:
		values := map[string]any{}
		for key, element := range tree {
			if len(tree) == 1 && (key == "Ref" || key == "Condition" || strings.HasPrefix(key, "Fn::")) {
				return e.call(key, element)
			}
			if value := e.value(element); value != nil {
				values[key] = value
			}
		}
		return values
	}
	return tree
}

func (e *evaluator) text(tree any) string { return fmt.Sprint(e.value(tree)) }

func (e *evaluator) holds(condition any) bool {
	require.Contains(e.t, e.conditions, condition)
	return e.value(e.conditions[condition.(string)]) == true
}

// included tells whether a resource or an output exists under its condition.
func (e *evaluator) included(entry map[string]any) bool {
	return entry["Condition"] == nil || e.holds(entry["Condition"])
}

func (e *evaluator) reference(name string) any {
	if name == "AWS::NoValue" {
		return nil
	}
	if value, found := e.parameters[name]; found {
		return value
	}
	id, _, _ := strings.Cut(name, ".")
	resource, found := e.resources[id]
	require.True(e.t, found && e.included(resource), "a reference to %s, which is not created", name)
	return "${" + name + "}"
}

func (e *evaluator) call(function string, argument any) any {
	list, isList := argument.([]any)
	switch function {
	case "Ref", "Fn::GetAtt":
		if isList {
			return e.reference(fmt.Sprint(list[0], ".", list[1]))
		}
		return e.reference(argument.(string))
	case "Condition":
		return e.holds(argument)
	case "Fn::If":
		if e.holds(list[0]) {
			return e.value(list[1])
		}
		return e.value(list[2])
	case "Fn::Equals":
		return e.text(list[0]) == e.text(list[1])
	case "Fn::Not":
		return e.value(list[0]) == false
	case "Fn::And":
		return e.value(list[0]) == true && e.value(list[1]) == true
	case "Fn::Or":
		return e.value(list[0]) == true || e.value(list[1]) == true
	case "Fn::Split":
		return strings.Split(e.text(list[1]), e.text(list[0]))
	case "Fn::Select":
		index, err := strconv.Atoi(e.text(list[0]))
		require.NoError(e.t, err)
		return e.value(list[1]).([]string)[index]
	case "Fn::Sub":
		if isList {
			return e.substitute(list[0].(string), list[1].(map[string]any))
		}
		return e.substitute(argument.(string), nil)
	}
	require.FailNow(e.t, "the tests cannot evaluate "+function)
	return nil
}

func (e *evaluator) substitute(text string, variables map[string]any) string {
	return placeholder.ReplaceAllStringFunc(text, func(found string) string {
		name := found[2 : len(found)-1]
		if variable, local := variables[name]; local {
			return e.text(variable)
		}
		return fmt.Sprint(e.reference(name))
	})
}
