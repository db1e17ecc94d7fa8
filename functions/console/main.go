// The console function serves the web page.
package main

import (
	"context"
	"log"

	"github.com/aws/aws-lambda-go/lambda"

	"spanwell/internal/api"
	"spanwell/internal/app/lambdaapp"
)

func main() {
	function, err := lambdaapp.Open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	lambda.Start(function.Serve(api.Console))
}
