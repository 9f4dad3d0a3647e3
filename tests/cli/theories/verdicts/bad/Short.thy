theory Short imports Main begin
lemma True ..
