// The list-spans function lists, searches and exports spans.
package main

import (
	"context"
	"log"

	awslambda "github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/api"
	"spanwell/internal/app/lambda"
)

func main() {
	function, err := lambda.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	awslambda.Start(function.Serve(api.ListSpans))
}
