val greeting = "hello";
