theory Later imports Main begin
ML \<open>Execution.fork {name = "", pos = Position.none, pri = 0} (fn () => error "too late" : unit)\<close>
end
