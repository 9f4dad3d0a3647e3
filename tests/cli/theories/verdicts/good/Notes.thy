theory Notes imports Colours begin
text \<open>\<^theory>\<open>Good.Colours\<close>, \<^file>\<open>LICENCE\<close>, \<^dir>\<open>notes\<close>\<close>
ML \<open>\<^assert> (Config.get \<^context> Goal_Display.goals_limit = 7)\<close>
end
