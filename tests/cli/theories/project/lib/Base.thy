theory Base
  imports Main
begin

ML_file \<open>../ml/greeting.ML\<close>

strategy Inherited = Thens [Simp, IsSolved]

definition seven :: nat where "seven = 7"
declare seven_def [simp]

end
