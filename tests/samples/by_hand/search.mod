// docs/gallery/search.py, with the textbook's wage curve and job creation condition.
var C N v theta w A;
varexo e;
parameters beta s m xi kappa b eta rho;
beta=0.99; s=0.1; m=0.6; xi=0.5; kappa=0.3; b=0.6; eta=0.5; rho=0.9;
model;
w = eta*(A + kappa*theta) + (1-eta)*b;
kappa*theta^xi/m = beta*C/C(+1)*(A(+1) - w(+1) + (1-s)*kappa*theta(+1)^xi/m);
N = (1-s)*N(-1) + m*(1-N(-1))^xi*v^(1-xi);
v = theta*(1-N(-1));
C = A*N(-1) - kappa*v;
log(A) = rho*log(A(-1)) + e;
end;
initval; C=0.81; N=0.85; v=0.14; theta=0.97; w=0.94; A=1; end;
stoch_simul(order=1, nomoments);
