val greeting = "hello"
