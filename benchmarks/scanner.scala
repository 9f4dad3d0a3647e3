/* Isabelle's own verdict on where the commands of theories are, for scanner.py.

Each line of the input is a theory file and then the files that it imports, which have come before.
Each line of the output is a JSON object. No proof is run.
*/

import isabelle._

object Verdicts {
  def main(args: Array[String]): Unit = {
    Isabelle_System.init()
    val known = collection.mutable.Map.empty[String, Outer_Syntax]
    val output = new java.io.PrintWriter(args(1), "UTF-8")
    for (line <- split_lines(File.read(Path.explode(args(0)))) if line.nonEmpty) {
      val files = space_explode('\t', line)
      val verdict =
        try { judge(files.head, files.tail, known) }
        catch { case ERROR(_) => JSON.Object("refused" -> "Isabelle refuses its header") }
      output.println(JSON.Format(verdict + ("file" -> files.head)))
    }
    output.close()
  }

  def judge(
    file: String,
    imports: List[String],
    known: collection.mutable.Map[String, Outer_Syntax]
  ): JSON.Object.T = {
    if (!imports.forall(known.contains)) {
      return JSON.Object("refused" -> "Isabelle refuses the header of an import")
    }
    val path = Path.explode(file)
    val text = File.read(path)
    val name = Document.Node.Name(file, theory = path.drop_ext.file_name)
    val header = Thy_Header.read(name, Scan.char_reader(text), command = false, strict = false)
    val inherited = imports.map(known).foldLeft(Thy_Header.bootstrap_syntax)(_ ++ _)
    val syntax = inherited.add_keywords(header.keywords)
    known(file) = syntax

    val tokens = Token.explode(syntax.keywords, text)
    if (tokens.exists(_.is_error)) return JSON.Object("refused" -> "Isabelle finds a bad token")
    val starts =
      tokens.scanLeft(0)((at, token) => at + token.source.codePointCount(0, token.source.length))
    val commands =
      for ((token, start) <- tokens.zip(starts)
        if token.is_command || syntax.keywords.is_before_command(token))
      yield start.toString + " " + token.source
    JSON.Object("imports" -> header.imports.map(_._1), "commands" -> commands.mkString(" "))
  }
}
