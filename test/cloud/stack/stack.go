package stack

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/storetest"
)

// Stack is the template at work: its table and bucket in moto, each function under the runtime
// emulator and behind its policy, and a gateway with its routes.
type Stack struct {
	Template *Template
	// Cloud reaches the table and the bucket with no policy in between.
	Cloud   storetest.Cloud
	Lambdas map[string]*Lambda
	Guards  map[string]*Guard
	URL     string
}

// TopicARN is the ARN that the functions are given for the stack's SNS topic.
const TopicARN = "arn:aws:sns:us-east-1:123456789012:alarms"

// Start runs a new stack, with parameters as NAME=VALUE, until the test ends.
func Start(t testing.TB, parameters ...string) *Stack {
	s := &Stack{Template: Load(t, parameters...), Lambdas: map[string]*Lambda{}, Guards: map[string]*Guard{}}
	s.Cloud = s.Template.CreateStore(t)
	binaries := Build(t, "./functions/...")
	emulator, err := url.Parse(s.Cloud.S3URL)
	require.NoError(t, err)
	for name, function := range s.Template.Functions {
		s.Guards[name] = newGuard(function, emulator)
		guard := httptest.NewServer(s.Guards[name])
		t.Cleanup(guard.Close)
		s.Lambdas[name] = StartLambda(t, filepath.Join(binaries, name), function.Env(s.Cloud, guard.URL))
	}
	gateway := httptest.NewServer(s)
	t.Cleanup(gateway.Close)
	s.URL = gateway.URL
	return s
}

// Env returns the template's variables as a deployment would set them, and those of Lambda itself.
func (f *Function) Env(cloud storetest.Cloud, endpoint string) []string {
	env := append([]string{
		"AWS_ENDPOINT_URL=" + endpoint, "AWS_LAMBDA_FUNCTION_NAME=" + f.LogicalID,
		fmt.Sprint("AWS_LAMBDA_FUNCTION_MEMORY_SIZE=", f.MemorySize), fmt.Sprint("AWS_LAMBDA_FUNCTION_TIMEOUT=", f.Timeout),
	}, storetest.Environment...)
	deployed := strings.NewReplacer("${Table}", cloud.Table, "${Bucket}", cloud.Bucket, "${AlarmTopic}", TopicARN)
	for name, value := range f.Environment.Variables {
		if value != "" {
			env = append(env, name+"="+deployed.Replace(value))
		}
	}
	return env
}

// CreateStore has moto's CloudFormation create the template's table and bucket.
func (template *Template) CreateStore(t testing.TB) storetest.Cloud {
	moto, name := storetest.Moto(t), "test"+strings.ToLower(rand.Text()[:8])
	cloudFormation := func(form url.Values) string {
		form.Set("StackName", name)
		form.Set("Version", "2010-05-15")
		request, err := http.NewRequest(http.MethodPost, moto, strings.NewReader(form.Encode()))
		require.NoError(t, err)
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		// moto reads only the service and the region from this.
		request.Header.Set("Authorization", "AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/cloudformation/aws4_request, SignedHeaders=host, Signature=0")
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		answer, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		require.Equal(t, http.StatusOK, response.StatusCode, "%s", answer)
		return string(answer)
	}
	body, err := json.Marshal(map[string]any{"Resources": map[string]any{"Table": template.Resources["Table"], "Bucket": template.Resources["Bucket"]}})
	require.NoError(t, err)
	cloudFormation(url.Values{"Action": {"CreateStack"}, "TemplateBody": {string(body)}})
	physicalID := func(logicalID string) string {
		answer := cloudFormation(url.Values{"Action": {"DescribeStackResource"}, "LogicalResourceId": {logicalID}})
		found := regexp.MustCompile(`<PhysicalResourceId>(.+?)<`).FindStringSubmatch(answer)
		require.NotNil(t, found, answer)
		return found[1]
	}
	return storetest.Cloud{Table: physicalID("Table"), Bucket: physicalID("Bucket"), DynamoURL: moto, S3URL: moto}
}
