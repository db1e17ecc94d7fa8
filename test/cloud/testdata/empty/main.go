// The empty function is the yardstick for cold starts.
package main

import "github.com/aws/aws-lambda-go/lambda"

func main() { lambda.Start(func() (string, error) { return "", nil }) }
