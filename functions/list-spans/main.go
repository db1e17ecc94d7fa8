// The list-spans function lists, searches and exports spans, and serves MCP.
package main

import (
	"context"
	"log"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/api"
	"spanwell/internal/api/mcp"
	"spanwell/internal/app"
	"spanwell/internal/app/lambda"
)

func main() {
	function, err := lambda.Open(context.Background(), func(config *app.Config) { config.MCP = mcp.Handle })
	if err != nil {
		log.Fatal(err)
	}
	awslambda.Start(function.Serve(api.ListSpans))
}
