theory Beyond imports Main begin
end
lemma True ..
