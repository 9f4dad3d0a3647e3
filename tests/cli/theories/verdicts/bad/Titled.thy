chapter \<open>@{thm lost}\<close>
theory Titled imports Main begin
end
