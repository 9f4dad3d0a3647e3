theory Unended imports Main begin
