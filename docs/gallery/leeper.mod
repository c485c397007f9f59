// An endowment economy with nominal debt. The interest rate responds to inflation, and taxes to debt.
var R Pi b tau;
varexo e u;
parameters beta alpha gamma debt;
beta = 0.99; alpha = 1.5; gamma = 0.1; debt = 2;
model;
[name='Fisher'] 1/R = beta/Pi(+1);
[name='budget'] b + tau = R(-1)*b(-1)/Pi;
[name='monetary rule'] R = 1/beta + alpha*(Pi-1) + e;
[name='tax rule'] tau = (1/beta-1)*debt + gamma*(b(-1)-debt) + u;
end;
steady_state_model; Pi = 1; R = 1/beta; b = debt; tau = (1/beta-1)*debt; end;
