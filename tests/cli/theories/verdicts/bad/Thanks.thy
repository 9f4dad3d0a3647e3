theory Thanks imports Main begin
end
text \<open>To all.\<close>
text \<open>@{thm lost}\<close>
